"""A reduction is a MILP that stands for another, with the way there and the way back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from clsc.backends.core.result import Result
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

Map = Callable[[Floats], Floats]


def unchanged(values: Floats) -> Floats:
    return values


@dataclass(frozen=True)
class Reduction:
    """What every transformation of a MILP gives: the new MILP, and maps between the two.

    The maps check nothing. A point that comes back is verified like any other.
    """

    milp: Milp
    forward: Map = unchanged
    """From a point of the original to one of `milp`."""
    backward: Map = unchanged
    duals: Map | None = None
    """From the duals of `milp` to the original's, before `unit`. None if they don't carry back."""
    unit: float = 1.0
    """The original's objective for each unit of `milp`'s. It is negative if the original is maximised."""

    def invert(self, result: Result) -> Result:
        """A result of `milp`, as one of the original."""
        point = None if result.point is None else self.backward(result.point)
        duals = None if result.duals is None or self.duals is None else self.unit * self.duals(result.duals) + 0.0
        return replace(result, point=point, bound=self.unit * result.bound + 0.0, duals=duals)

    def then(self, step: Callable[[Milp], Reduction]) -> Reduction:
        """This reduction followed by the one that `step` makes of its MILP."""
        return self.followed_by(step(self.milp))

    def followed_by(self, later: Reduction) -> Reduction:
        """This reduction and one of its MILP, as one."""
        first, second = later.duals, self.duals
        # A map of duals may add costs to them, so it must be given them in its own MILP's units.
        duals = (lambda found: second(later.unit * first(found)) / later.unit) if first and second else None
        forward, backward = _chained(self.forward, later.forward), _chained(later.backward, self.backward)
        return Reduction(later.milp, forward, backward, duals, self.unit * later.unit)


def _chained(first: Map, second: Map) -> Map:
    return lambda values: second(first(values))
