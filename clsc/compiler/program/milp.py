"""The program as plain arrays, read back from the linopy model so that a user's additions hold.

Variables and constraints may be added there, and bounds changed. Any other edit would be silently
lost in a later stage or in the check of the answer, so it is refused.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse

from clsc.common.arrays import Flags, Floats, Integers, first_true
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.indexing.members import Root
from clsc.compiler.program.program import (
    Block,
    ColumnBlock,
    Contradiction,
    Objective,
    Program,
    RowBlock,
    block_at,
    slices,
)
from clsc.dsl.diagnostics import ClscError, error_at

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True)
class Milp:
    """Minimise `cost @ x + offset`, with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    offset: float = 0.0

    @staticmethod
    def of(program: Program) -> Milp:
        """With no objective yet."""
        blocks = program.columns
        lower, upper = (np.concatenate([[], *(getattr(each, end) for each in blocks)]) for end in ("lower", "upper"))
        integer = np.repeat([each.kind != "continuous" for each in blocks], [each.size for each in blocks])
        rows = Milp.rows_of(program.rows, len(lower))
        return Milp(*rows, lower, upper, integer.astype(bool), np.zeros(len(lower)))

    @staticmethod
    def rows_of(blocks: list[RowBlock], width: int) -> tuple[Any, Floats, Floats]:
        matrices = [scipy.sparse.csr_array((0, width)), *(block.widened(width).matrix for block in blocks)]
        right = np.concatenate([[], *(block.right for block in blocks)])
        senses = np.repeat([block.sense for block in blocks], [block.size for block in blocks]).astype(str)
        ends = np.where(senses == "<=", -np.inf, right), np.where(senses == ">=", np.inf, right)
        return scipy.sparse.vstack(matrices, format="csr"), *ends

    def value(self, point: Floats) -> float:
        return float(self.cost @ point) + self.offset

    def with_objective(self, objective: Objective, scale: float = 1.0) -> Milp:
        """`scale` is positive; a maximum is sought as the minimum of the negative."""
        factor = -scale if objective.maximize else scale
        cost = np.zeros(len(self.lower))
        cost[objective.columns] = factor * objective.coefficients
        return replace(self, cost=cost, offset=factor * objective.constant)


def read_back(model: linopy.Model, program: Program, exposed: bool) -> tuple[Milp, Program]:
    """The arrays, with no objective yet, and the program with blocks for what was added."""
    if exposed:
        _refuse_other_edits(model, program)
    matrices = model.matrices
    width = len(matrices.lb)
    matrix = scipy.sparse.csr_array((0, width)) if matrices.A is None else matrices.A
    integer = matrices.vtypes != "C"
    milp = Milp(
        matrix,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        integer,
        np.zeros(width),
    )
    if exposed:
        _refuse_changed_rows(milp, program)
        program = _with_additions(model, program)
        _refuse_undefined(milp, program)
        milp.lower[integer] = np.ceil(milp.lower[integer] - 1e-9)
        milp.upper[integer] = np.floor(milp.upper[integer] + 1e-9)
        if not matrix.has_canonical_format:
            matrix.sum_duplicates()
    return milp, replace(program, contradictions=[*program.contradictions, *_crossed_bounds(milp, program)])


def edit(what: str) -> ClscError:
    hint = "Through `problem.linopy` you may add variables and linear constraints, and change bounds."
    return error_at(None, f"{what} in the linopy model", f"{hint} Make other changes in the .clsc file.")


def _refuse_other_edits(model: linopy.Model, program: Program) -> None:
    import linopy

    for blocks, names, noun in (
        (program.columns, model.variables, "variable"),
        (program.rows, model.constraints, "constraint"),
    ):
        present = [*names, *[None] * len(blocks)]
        for block, name in zip(blocks, present, strict=False):
            if block.name != name:
                raise edit(f"the {noun} `{block.name}` was removed or replaced")
    for block, part in slices(program.columns):
        variable = model.variables[block.name]
        if not np.array_equal(variable.labels.values.ravel(), np.arange(part.start, part.stop)):
            raise edit(f"the variable `{block.name}` was replaced")
        if (variable.attrs["binary"] or variable.attrs["integer"]) != (block.kind != "continuous"):
            raise edit(f"the type of `{block.name}` was changed")
    for name, variable in model.variables.items():
        if variable.attrs.get("semi_continuous") or "sos_type" in variable.attrs or (variable.scaling != 1).any():
            raise edit(f"`{name}` was made semi-continuous, scaled or part of an SOS")
    for name, constraint in model.constraints.items():
        if constraint.is_indicator or (constraint.scaling != 1).any():
            raise edit(f"`{name}` was added as an indicator or scaled constraint")
    first = program.objective
    objective = model.objective
    if isinstance(objective.expression, linopy.QuadraticExpression) or (objective.sense == "max") != first.maximize:
        raise edit("the objective was changed")
    columns, coefficients = objective.linear_terms()
    if not np.array_equal(columns, first.columns) or not np.array_equal(coefficients, first.coefficients):
        raise edit("the objective was changed")


def _refuse_changed_rows(milp: Milp, program: Program) -> None:
    for block, part in slices(program.rows):
        rows = milp.matrix[part]
        lower = -np.inf if block.sense == "<=" else block.right
        upper = np.inf if block.sense == ">=" else block.right
        same = rows.shape[0] == block.size and all(
            np.array_equal(getattr(rows, array), getattr(block.matrix, array))
            for array in ("indptr", "indices", "data")
        )
        if not same or (milp.row_lower[part] != lower).any() or (milp.row_upper[part] != upper).any():
            raise edit(f"the constraint `{block.name}` was changed")


def _added(name: str, labels: Any, active: Flags) -> dict[str, Any]:
    """The fields of a block for a linopy variable or constraint."""
    tables = []
    for dimension in labels.dims:
        index = labels.get_index(dimension)
        members = index.to_numpy(np.int64) if index.dtype.kind in "iu" else np.array(list(map(str, index)), object)
        tables.append(KeyTable.whole(Root(members)))
    positions: Integers | None = None if active.all() else np.flatnonzero(active)
    return {"name": name, "layout": Layout(Keys(tuple(tables)), tuple(map(str, labels.dims))), "positions": positions}


def _with_additions(model: linopy.Model, program: Program) -> Program:
    columns, rows, contradictions = list(program.columns), list(program.rows), list(program.contradictions)
    nothing = np.empty(0)
    for name in list(model.variables)[len(columns) :]:
        labels = model.variables[name].labels
        if any(block.name == name for block in program.lets):
            raise edit(f"a variable was given the name of the `let` `{name}`")
        columns.append(
            ColumnBlock(**_added(name, labels, labels.values.ravel() >= 0), kind="", lower=nothing, upper=nothing)
        )
    for name in list(model.constraints)[len(rows) :]:
        constraint = model.constraints[name]
        numbers = constraint.labels.values.ravel()
        active = np.isin(numbers, constraint.active_labels())
        rows.append(RowBlock(**_added(name, constraint.labels, active), matrix=None, sense="", right=nothing))
        # linopy drops a row with no variable in it, true or not.
        right, sign = constraint.rhs.values.ravel(), constraint.sign.values.ravel()
        false = (numbers >= 0) & ~active & (((right > 0) & (sign != "<=")) | ((right < 0) & (sign != ">=")))
        if false.any():
            block = Block(**_added(name, constraint.labels, false))
            contradictions.append(Contradiction(block, "has no variable in it, and is false", changes=-right[false]))
    return replace(program, columns=columns, rows=rows, contradictions=contradictions)


def _refuse_undefined(milp: Milp, program: Program) -> None:
    undefined = ~(milp.row_lower < np.inf) | ~(milp.row_upper > -np.inf)
    entries = np.flatnonzero(~np.isfinite(milp.matrix.data))
    undefined[np.searchsorted(milp.matrix.indptr, entries, "right") - 1] = True
    unbounded = ~(milp.lower < np.inf) | ~(milp.upper > -np.inf)
    for blocks, wrong in ((program.rows, undefined), (program.columns, unbounded)):
        if (number := first_true(wrong)) is not None:
            block, offset = block_at(blocks, number)
            raise error_at(
                block.span, f"`{block.format(offset)}` was given NaN or an infinite value in the linopy model"
            )


def _crossed_bounds(milp: Milp, program: Program) -> list[Contradiction]:
    found = []
    for block, part in slices(program.columns):
        lower, upper = milp.lower[part], milp.upper[part]
        if len(crossed := np.flatnonzero(lower > upper)):
            keys = Block(name=block.name, layout=block.layout, span=block.span, positions=block.key_positions(crossed))
            reason = f"must be at least {lower[crossed[0]]:.12g} and at most {upper[crossed[0]]:.12g}"
            whole = ", as a whole number" * bool(milp.integer[part][crossed[0]])
            found.append(Contradiction(keys, reason + whole, rows=False))
    return found
