"""How tight each constraint is at the answer, and the totals of each balance.

Sides are those that the user wrote: `Σ q <= cap * y` reads `30 <= 50`, not `-20 <= 0`. Evaluating them costs
as much as compiling them, so the matrix ranks the rows, and only those that are listed are evaluated.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from clsc.backends.diagnosis.limits import comparisons
from clsc.backends.results.degeneracy import Duals
from clsc.backends.results.named_values import Values, unknown
from clsc.backends.results.schema import Entry
from clsc.backends.results.solved import Solved
from clsc.common.arrays import Floats, Integers, compare, placed
from clsc.common.json_numbers import plain
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, RowBlock, slices
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import CheckedModel, Constraint

_NOISE = 1e-9
_BINDING = 1e-7
"""A row binds if its slack is under this share of the summed sizes of its terms."""
_ROUNDING = 1e-12


@dataclass
class ConstraintRows:
    """The rows of one constraint, as they were solved."""

    block: RowBlock
    lower: Floats
    upper: Floats
    part: slice
    """Where they stand among all the rows."""
    written: tuple[Constraint, int] | None
    """The statement, and which comparison of its chain this is."""
    internal: list[slice]
    """The compiler's own columns. A row that holds one is no longer what the user wrote."""

    def listed(self, evaluator: Evaluator, duals: Duals | None, most: int) -> tuple[Entry, Entry]:
        """The constraint's entries in a result's `constraints` and `degenerate_duals`, with at most `most` rows.

        The tightest come first: those with a price, those that bind, the rest, and those that read 0 against 0.
        """
        block, count = self.block, len(self.lower)
        left, right, slack, size = self._measured(evaluator)
        idle = size <= _NOISE
        rank = np.where(idle, 2.0, slack / size)
        prices = duals.values[self.part] if duals else np.full(count, np.nan)
        rank = np.where(~idle & (np.abs(prices) > _NOISE), -np.abs(prices), rank)
        rank[np.isnan(slack)] = 3.0
        chosen = np.arange(count)
        if count > most:
            last = np.partition(rank, most - 1)[most - 1]
            chosen = np.append(np.flatnonzero(rank < last), np.flatnonzero(rank == last)[:most])[:most]
        chosen = chosen[np.argsort(rank[chosen], kind="stable")]
        left, right = self._sides(evaluator, chosen) or (left[chosen], right[chosen])
        keys = block.layout.key_lists(block.key_positions(chosen))
        numbers = (map(plain, each.tolist()) for each in (left, right, slack[chosen], prices[chosen]))
        names = ("key", "left", "right", "slack", "dual")
        rows = [dict(zip(names, row, strict=True)) for row in zip(keys, *numbers, strict=True)]
        degenerate = duals.degenerate[self.part] if duals else np.zeros(count, bool)
        marked = {"count": int(degenerate.sum()), "keys": list(compress(keys, degenerate[chosen]))}
        entry = {
            "sense": self._sense(),
            "description": block.description,
            "file": block.span.source.name if block.span else None,
            "line": block.span.line if block.span else None,
            "key_names": list(block.layout.names),
            "count": count,
            "binding": int(((slack == 0) & ~idle).sum()),
            "rows": rows,
        }
        return entry, marked

    @np.errstate(all="ignore")
    def slacks(self, evaluator: Evaluator) -> Floats:
        """The slack at each key of the constraint, also where it has no row, for want of a variable or of a limit."""
        block, slack = self.block, self._measured(evaluator, _ROUNDING)[2]
        if block.positions is None:
            return slack
        every = placed(np.full(block.layout.keys.size, np.nan), block.positions, slack)
        if self.written:
            constraint, place = self.written
            rowless = np.setdiff1d(np.arange(len(every)), block.positions)
            frame = Frame.over(block.layout.keys, constraint.domain.indices, rowless)
            left, right = (evaluator.number(side, frame) for side in constraint.sides[place : place + 2])
            every[rowless] = np.where(compare("=", left, right), 0.0, np.maximum(self._between(left, right), 0.0))
            for switch in constraint.when:
                apart = evaluator.number(switch.binary, frame) - evaluator.number(switch.value, frame)
                every[rowless[np.abs(apart) > 0.5]] = np.nan
        return every

    def _between(self, left: Floats, right: Floats) -> Floats:
        return {"<=": right - left, ">=": left - right, "=": -np.abs(left - right)}[self._sense()]

    def _sense(self) -> str:
        """The rows' sense. It is empty if they have several, which linopy allows."""
        if self.written:
            return self.written[0].operators[self.written[1]]
        tests = {"<=": np.isinf(self.lower), ">=": np.isinf(self.upper), "=": self.lower == self.upper}
        return next((sense for sense, holds in tests.items() if holds.all()), "")

    def _measured(self, evaluator: Evaluator, share: float = _BINDING) -> tuple[Floats, Floats, Floats, Floats]:
        """Each row's two sides, its slack and its size. A row that `when` has switched off has no slack.

        A slack under this `share` of the size is 0.
        """
        assert evaluator.point is not None
        point, used = evaluator.point[: self.block.matrix.shape[1]], self.block.matrix.indices
        rewritten = any(((part.start <= used) & (used < part.stop)).any() for part in self.internal)
        everything = np.arange(len(self.lower))
        if rewritten and (sides := self._sides(evaluator, everything)):
            left, right = sides
            slack = self._between(left, right)
            size = np.abs(left) + np.abs(right)
        else:
            left, right = self.block.matrix @ point, np.where(np.isinf(self.upper), self.lower, self.upper)
            slack = np.minimum(left - self.lower, self.upper - left)
            size = abs(self.block.matrix) @ np.abs(point) + np.abs(right)
        slack[slack <= _NOISE + share * size] = 0
        slack[np.isinf(self.lower) & np.isinf(self.upper)] = np.nan
        return left, right, slack, size

    def _sides(self, evaluator: Evaluator, offsets: Integers) -> tuple[Floats, Floats] | None:
        if self.written:
            constraint, place = self.written
            frame = Frame.over(self.block.layout.keys, constraint.domain.indices, self.block.key_positions(offsets))
            with suppress(ClscError):
                left, right = (evaluator.number(side, frame) for side in constraint.sides[place : place + 2])
                return left, right
        return None


class Slacks:
    """Each constraint's slacks at an answer. They are worked out when they are asked for, or pickled."""

    def __init__(self, solved: Solved, point: Floats) -> None:
        self._data, self._point = solved.data, point
        constraints = rows_of(solved.data.model, solved.milp, solved.program, point)
        self._found: dict[str, ConstraintRows | Values | ClscError] = {each.block.name: each for each in constraints}

    def __getstate__(self) -> dict[str, Any]:
        return {"_found": {name: self._worked_out(name) for name in self._found}}

    def of(self, name: str) -> Values:
        if name not in self._found:
            raise unknown("constraint", name, self._found)
        if isinstance(found := self._worked_out(name), ClscError):
            raise ClscError(found.diagnostics)
        return found

    def _worked_out(self, name: str) -> Values | ClscError:
        if not isinstance(rows := self._found[name], ConstraintRows):
            return rows
        try:
            return Values(rows.block.layout, rows.slacks(Evaluator(self._data, self._point)))
        except ClscError as error:
            return error


def rows_of(model: CheckedModel, milp: Milp, program: Program, point: Floats) -> list[ConstraintRows]:
    """The user's constraints at an answer. This is cheap: no row is copied or evaluated yet."""
    if program.nonlinear:
        milp = milp.with_free_rows(program.nonlinear.inactive_rows(point))
    written = comparisons(model)
    internal = [part for block, part in slices(program.columns) if block.internal and block.size]
    return [
        ConstraintRows(
            block,
            milp.row_lower[part],
            milp.row_upper[part],
            part,
            written.get(block.name),
            internal,
        )
        for block, part in slices(program.rows)
        if not block.internal
    ]


def balances(evaluator: Evaluator) -> list[dict[str, Any]]:
    found = []
    for constraint in evaluator.data.model.constraints:
        if constraint.balance:
            with suppress(ClscError):
                frame = evaluator.data.evaluator.frame(constraint.domain)
                sides = (evaluator.number(side, frame) for side in constraint.sides)
                goods_in, goods_out = (plain(outcomes.total(evaluator.data, each, frame)) for each in sides)
                about = {"name": constraint.name, "description": constraint.description, "count": int(frame.size)}
                if frame.size:
                    found.append(about | {"in": goods_in, "out": goods_out})
    return found
