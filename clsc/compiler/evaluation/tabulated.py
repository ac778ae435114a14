"""A variable's values from a table. A value that the variable can't take is an error in that table's cell."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, first_true, format_number
from clsc.compiler.evaluation import membership
from clsc.compiler.indexing.members import Members, format_key
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.variable_tables import VariableTable
from clsc.dsl import tree
from clsc.dsl.model import Change, Supplied, Variable

if TYPE_CHECKING:
    from clsc.compiler.evaluation.assignments import Assignment
    from clsc.compiler.evaluation.data import Data

_TOLERANCE = 1e-6
"""A solver's answer, or a spreadsheet's rounding of it, may be this far from a bound or a whole number."""


def table_of(change: Change | Supplied) -> VariableTable | None:
    return change.value if isinstance(change.value, VariableTable) else None


def keyed_values(data: Data, name: str, table: VariableTable) -> tuple[list[Members], Floats | Members, Origin]:
    if table.file:
        # Its folder too, which a result's folder would replace whole.
        data.tables.files |= {table.file, table.file.parent}
    known = membership.known_roots(data, lambda state: state.keys(name))
    return table.contents.values(name, known, None, data.log)


def admitted(
    data: Data, variable: Variable, table: VariableTable, assignment: Assignment, lower: Floats, upper: Floats
) -> Assignment:
    """The assignment, with each value that is within the tolerance of a bound or a whole number moved onto it."""
    positions, values = assignment.positions, assignment.values
    assert not isinstance(values, Members)

    def named(position: int) -> str:
        key = data.keys(variable.name).columns(np.array([position]))
        return f"`{variable.name}[{format_key(key, 0)}]`" if key else f"`{variable.name}`"

    def refuse(wrong: Flags, rule: str, limits: Floats | None = None) -> None:
        if (row := first_true(wrong)) is not None:
            rule += "" if limits is None else f" {format_number(limits[row])}"
            message = f"{named(positions[row])} can't be fixed at {values[row]:.15g}: it must be {rule}"
            others = int(wrong.sum()) - 1
            raise assignment.origin.error_at(row, None, message, f"{others:,} more can't either." if others else "")

    refuse(np.isinf(values), "finite")
    exact = values if variable.kind == "continuous" else values.round()
    refuse(np.abs(exact - values) > _TOLERANCE, "0 or 1" if variable.kind == "binary" else "a whole number")
    least, most = (each[positions] for each in _as_written(data, variable, lower, upper))
    if variable.semicontinuous:
        least, most = (np.where(np.abs(exact) > _TOLERANCE, each, 0.0) for each in (least, most))
    zero = "0, or " if variable.semicontinuous else ""
    refuse(_exceeds(least, exact), f"{zero}at least", least)
    refuse(_exceeds(exact, most), f"{zero}at most", most)

    unlisted = np.ones(len(lower), bool)
    unlisted[positions] = False
    if (position := first_true(unlisted & ((lower > 0) | (upper < 0)))) is not None:
        rule, limit = ("at least", lower) if lower[position] > 0 else ("at most", upper)
        message = f"{named(position)} is not listed, and so is 0, but it must be {rule}"
        raise table.contents.error_at(TableError(f"{message} {format_number(limit[position])}", "Add a row for it."))
    return replace(assignment, values=np.clip(exact, least, most) if variable.kind == "continuous" else exact)


def _exceeds(larger: Floats, smaller: Floats) -> Flags:
    result: Flags = larger - smaller > _TOLERANCE * np.maximum(1, np.minimum(np.abs(larger), np.abs(smaller)))
    return result


def _as_written(data: Data, variable: Variable, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds as written. A pass has widened a semicontinuous variable's to `min(…, 0)` and `max(…, 0)`."""
    for bound in variable.bounds if variable.semicontinuous else ():
        assert isinstance(bound.value, tree.Call)
        written = data.evaluator.number(bound.value.arguments[0], data.frame(variable.name))
        if bound.operator == ">=":
            lower = np.maximum(lower, written)
        else:
            upper = np.minimum(upper, written)
    return lower, upper
