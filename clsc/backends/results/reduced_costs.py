"""Reduced costs: the objective's change for a unit more on the bound at which a variable rests.

That is the dual that the bound would have as a row, so at a degenerate optimum it is found as `degeneracy` finds those.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from clsc.backends.results import degeneracy
from clsc.backends.results.named_values import Values, missing, unknown
from clsc.backends.results.solved import Solved
from clsc.common.arrays import Flags, Floats, placed
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, slices
from clsc.dsl.diagnostics import ClscError

_MOST_EXAMINED = 200_000
"""The nonzeros of the largest model whose reduced costs are looked into. A pickled solution holds its matrix."""
_MOST_SOLVES = 20


@dataclass(frozen=True)
class _Priced:
    """The linear program with the integers fixed, at its optimum. It is minimised, and `sign` undoes that."""

    sign: float
    costs: Floats
    """The reduced costs at the solver's duals."""
    fixed: Flags
    optimum: tuple[Milp, Floats, Floats] | None
    """The program, its point and its duals, if it is small enough to look into."""

    def for_a_unit_more(self, part: slice) -> Floats:
        costs = self.costs[part]
        if self.optimum:
            with suppress(ClscError):
                costs = np.where(np.isfinite(raised := self._highest(part, *self.optimum)), raised, costs)
        return self.sign * costs + 0.0

    def _highest(self, part: slice, milp: Milp, point: Floats, duals: Floats) -> Floats:
        """The highest dual of each bound that holds one of these columns. It is infinite where that is not known."""
        at_lower, at_upper = degeneracy.at_bounds(point, milp.lower, milp.upper)
        held = part.start + np.flatnonzero((at_lower | at_upper)[part])
        rows = scipy.sparse.eye_array(len(point), format="csr")[held]
        ends = np.where(at_lower, milp.lower, -np.inf)[held], np.where(at_upper, milp.upper, np.inf)[held]
        endless = np.full(len(held), np.inf)
        freed = replace(milp, lower=placed(milp.lower, held, -endless), upper=placed(milp.upper, held, endless))
        prices, bounds = np.append(duals, self.costs[held]), slice(len(duals), None)
        raised = degeneracy.highest(freed.with_rows(rows, *ends), point, prices, bounds, _MOST_SOLVES)
        return placed(np.full(len(point), np.inf), held, endless if raised is None else raised)[part]


class ReducedCosts:
    """Those of an answer that has duals. Nothing is worked out until it is asked for, or pickled."""

    def __init__(self, solved: Solved) -> None:
        assert solved.stages.result.duals is not None
        self._program, self._point, self._duals = solved.program, solved.priced_point, solved.stages.result.duals
        self._quick = degeneracy.is_quickly_priced(solved.milp, solved.program)
        self._columns = {
            block.name: (Block(name=block.name, layout=block.layout, positions=block.positions), part)
            for block, part in slices(solved.program.columns)
            if not block.internal
        }
        self._whole = {block.name for block in solved.program.columns if block.kind != "continuous"}
        # The bounds that were written for one of these are rows under a binary, and no longer the column's.
        self._whole |= {
            name for name, each in solved.data.model.declarations.items() if getattr(each, "semicontinuous", False)
        }

    def __getstate__(self) -> dict[str, Any]:
        late = "a model of this size and kind has them only before it is pickled"
        priced = self._priced if self._quick or "_priced" in vars(self) else late
        return {"_columns": self._columns, "_whole": self._whole, "_quick": True, "_priced": priced}

    @np.errstate(all="ignore")
    def of(self, name: str) -> Values:
        if name not in self._columns:
            raise unknown("variable", name, self._columns)
        block, part = self._columns[name]
        if name not in self._whole and isinstance(self._priced, str):
            raise missing(f"this solution has no reduced costs: {self._priced}")
        if name in self._whole or isinstance(self._priced, str) or self._priced.fixed[part].any():
            hint = "To price another value, fix it there with `changes` and solve again."
            raise missing(f"`{name}` moves in steps or jumps, so it has no reduced cost", hint)
        return Values.of(block, self._priced.for_a_unit_more(part), np.nan)

    @cached_property
    @np.errstate(all="ignore")
    def _priced(self) -> _Priced | str:
        """Or the reason why there is none."""
        program, point = self._program, self._point
        if (linear := degeneracy.around(Milp.of(program), program, point)) is None:
            return "its model has a product of continuous variables"
        duals = degeneracy.minimising(linear, program, point, self._duals, seconds=None)
        if duals is None:
            return "the solver could not work them out"
        optimum = (linear, point, duals) if linear.matrix.nnz <= _MOST_EXAMINED else None
        sign = -1.0 if program.objective.maximize else 1.0
        return _Priced(sign, degeneracy.reduced_costs(linear, duals), linear.integer, optimum)
