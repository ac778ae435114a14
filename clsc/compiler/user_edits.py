"""What the user did to `problem.linopy`: variables and constraints may be added there, and bounds changed.

Any other edit would be silently lost in a later stage or in the check of the answer, so it is refused.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.common.arrays import Flags, Floats, Integers, first_true
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.indexing.members import Root
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, ColumnBlock, Contradiction, Program, RowBlock, block_at, slices
from clsc.dsl.diagnostics import ClscError, error_at

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True)
class UserEdits:
    """The edits to the linopy model of a linear form. Added rows count its columns, and then the added ones."""

    linear: Program
    lower: Floats
    upper: Floats
    """The bounds that the linear form's columns now have."""
    columns: list[ColumnBlock]
    rows: list[RowBlock]
    contradictions: list[Contradiction]

    @staticmethod
    def of(model: linopy.Model, linear: Program, milp: Milp) -> UserEdits:
        """The edits in a model, whose matrices now hold `milp`. Call `refuse_others` before reading those."""
        _refuse_changed_rows(milp, linear)
        rows, contradictions = _added_rows(model, linear, milp)
        lower, upper = milp.lower[: linear.width], milp.upper[: linear.width]
        edits = UserEdits(linear, lower, upper, _added_columns(model, linear, milp), rows, contradictions)
        _refuse_undefined(milp, edits.on_linear_form())
        return edits

    @property
    def change_anything(self) -> bool:
        parts = slices(self.linear.columns)
        moved = any(((self.lower[at] != each.lower) | (self.upper[at] != each.upper)).any() for each, at in parts)
        return moved or bool(self.columns or self.rows or self.contradictions)

    def on_linear_form(self) -> Program:
        return self._on(self.linear, self.rows)

    def on_written(self, program: Program) -> Program:
        """The same edits to the program as written, whose columns are the first of its linear form's."""
        for block, part in slices(self.linear.columns):
            if block.internal and ((self.lower[part] != block.lower).any() or (self.upper[part] != block.upper).any()):
                raise _refusal(f"the bounds of `{block.name}`, which is the compiler's own, were changed")
        added = self.linear.width + np.arange(sum(block.size for block in self.columns))
        kept = np.append(np.arange(program.width), added)
        if not all(np.isin(block.matrix.indices, kept).all() for block in self.rows):
            raise _refusal("a variable that is the compiler's own was used in a constraint")
        if program.nonlinear and self.widen(program):
            program = replace(program, nonlinear=replace(program.nonlinear, implied=None))
        return self._on(program, [replace(block, matrix=block.matrix[:, kept]) for block in self.rows])

    def outdate_linear_form(self, program: Program) -> bool:
        """Whether the linear form of the program as written is no longer true to it.

        It has only the half of a maximum or a product that the model's own rows could exploit.
        """
        own = np.repeat([block.internal for block in program.columns], [block.size for block in program.columns])
        return self.widen(program) or any(np.isin(each.matrix.indices, np.flatnonzero(own)).any() for each in self.rows)

    def widen(self, program: Program) -> bool:
        """Whether a declared bound was widened. The implied ones, which big-Ms rest on, then no longer hold."""
        parts = slices(program.columns)
        return any(((self.lower[at] < each.lower) | (self.upper[at] > each.upper)).any() for each, at in parts)

    def _on(self, program: Program, rows: list[RowBlock]) -> Program:
        own = [replace(block, lower=self.lower[at], upper=self.upper[at]) for block, at in slices(program.columns)]
        false = [*program.contradictions, *self.contradictions]
        return replace(program, columns=[*own, *self.columns], rows=[*program.rows, *rows], contradictions=false)


def _refusal(what: str) -> ClscError:
    hint = "Through `problem.linopy` you may add variables and linear constraints, and change bounds."
    return error_at(None, f"{what} in the linopy model", f"{hint} Make other changes in the .clsc file.")


def changed_constraint(name: str) -> ClscError:
    """The error for any edit to one of the model's own constraints."""
    hint = (
        "Through `problem.linopy` you may add variables and linear constraints, and change bounds. "
        "To change a number of the model's, make it a `param`, and pass `params` to `compile`."
    )
    return error_at(None, f"the constraint `{name}` was changed in the linopy model", hint)


def refuse_others(model: linopy.Model, program: Program) -> None:
    """Raises for any edit that is not an addition or a change of bounds."""
    import linopy

    for blocks, names, noun in (
        (program.columns, model.variables, "variable"),
        (program.rows, model.constraints, "constraint"),
    ):
        for block, name in zip_longest(blocks, names):
            if block is not None and block.name != name:
                raise _refusal(f"the {noun} `{block.name}` was removed or replaced")
    for block, part in slices(program.columns):
        variable = model.variables[block.name]
        labels, own = variable.labels.values.ravel(), np.arange(part.start, part.stop)
        if not np.array_equal(labels, own):
            if np.array_equal(np.sort(labels), own):
                hint = "linopy does that to bounds in another order. Compile again, and pass them in the variable's."
                raise error_at(None, f"the keys of `{block.name}` were put in another order in the linopy model", hint)
            raise _refusal(f"the variable `{block.name}` was replaced")
        if (variable.attrs["binary"] or variable.attrs["integer"]) != (block.kind != "continuous"):
            raise _refusal(f"the type of `{block.name}` was changed")
    for name, variable in model.variables.items():
        if variable.attrs.get("semi_continuous") or "sos_type" in variable.attrs or (variable.scaling != 1).any():
            raise _refusal(f"`{name}` was made semi-continuous, scaled or part of an SOS")
    for name, constraint in model.constraints.items():
        if constraint.is_indicator or (constraint.scaling != 1).any():
            raise _refusal(f"`{name}` was added as an indicator or scaled constraint")
    first, objective = program.objective, model.objective
    if isinstance(objective.expression, linopy.QuadraticExpression) or (objective.sense == "max") != first.maximize:
        raise _refusal("the objective was changed")
    columns, coefficients = objective.linear_terms()
    if not np.array_equal(columns, first.columns) or not np.array_equal(coefficients, first.coefficients):
        raise _refusal("the objective was changed")


def _refuse_changed_rows(milp: Milp, program: Program) -> None:
    for block, part in slices(program.rows):
        rows, own = milp.matrix[part], block.matrix
        lower = -np.inf if block.sense == "<=" else block.right
        upper = np.inf if block.sense == ">=" else block.right
        same = all(np.array_equal(getattr(rows, each), getattr(own, each)) for each in ("indptr", "indices", "data"))
        if not same or (milp.row_lower[part] != lower).any() or (milp.row_upper[part] != upper).any():
            raise changed_constraint(block.name)


def _added(name: str, labels: Any, active: Flags) -> dict[str, Any]:
    """The fields of a block for a linopy variable or constraint."""
    tables = []
    for dimension in labels.dims:
        index = labels.get_index(dimension)
        members = index.to_numpy(np.int64) if index.dtype.kind in "iu" else np.array(list(map(str, index)), object)
        tables.append(KeyTable.whole(Root(members)))
    positions: Integers | None = None if active.all() else np.flatnonzero(active)
    return {"name": name, "layout": Layout(Keys(tuple(tables)), tuple(map(str, labels.dims))), "positions": positions}


def _added_columns(model: linopy.Model, program: Program, milp: Milp) -> list[ColumnBlock]:
    columns, start = [], program.width
    for name in list(model.variables)[len(program.columns) :]:
        if any(block.name == name for block in program.lets):
            raise _refusal(f"a variable was given the name of the `let` `{name}`")
        labels = model.variables[name].labels
        active = labels.values.ravel() >= 0
        part = slice(start, start + int(active.sum()))
        kind, lower, upper = "integer" if milp.integer[part].any() else "continuous", milp.lower[part], milp.upper[part]
        columns.append(ColumnBlock(**_added(name, labels, active), kind=kind, lower=lower, upper=upper))
        start = part.stop
    return columns


def _added_rows(model: linopy.Model, program: Program, milp: Milp) -> tuple[list[RowBlock], list[Contradiction]]:
    rows, contradictions, start = [], [], sum(block.size for block in program.rows)
    for name in list(model.constraints)[len(program.rows) :]:
        constraint = model.constraints[name]
        numbers = constraint.labels.values.ravel()
        active = np.isin(numbers, constraint.active_labels())
        rows.append(milp.block(slice(start, start + int(active.sum())), **_added(name, constraint.labels, active)))
        start += rows[-1].size
        # linopy drops a row with no variable in it, true or not.
        right, sign = constraint.rhs.values.ravel(), constraint.sign.values.ravel()
        false = (numbers >= 0) & ~active & (((right > 0) & (sign != "<=")) | ((right < 0) & (sign != ">=")))
        if false.any():
            block = Block(**_added(name, constraint.labels, false))
            contradictions.append(Contradiction(block, "has no variable in it, and is false", changes=-right[false]))
    return rows, contradictions


def _refuse_undefined(milp: Milp, program: Program) -> None:
    undefined = ~(milp.row_lower < np.inf) | ~(milp.row_upper > -np.inf)
    entries = np.flatnonzero(~np.isfinite(milp.matrix.data))
    undefined[np.searchsorted(milp.matrix.indptr, entries, "right") - 1] = True
    unbounded = ~(milp.lower < np.inf) | ~(milp.upper > -np.inf)
    for blocks, wrong in ((program.rows, undefined), (program.columns, unbounded)):
        if (number := first_true(wrong)) is not None:
            block, offset = block_at(blocks, number)
            message = f"`{block.format(offset)}` was given NaN or an infinite value in the linopy model"
            raise error_at(block.span, message)
