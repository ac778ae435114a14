"""The incumbent: the best verified point of a search, with its best bound. Only here is a status decided."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from clsc.backends.core.result import Note, Result, Status, Stop
from clsc.backends.core.verification import verified
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

Verify = Callable[[Floats | None], Floats | None]
"""Gives the point, perhaps tidied, if it is feasible."""

_TOLERANCE = 1e-5
"""The share of a value by which a true bound may pass it, since a verified point may lean on the rows' tolerance."""
FALSE_BOUND = Note("a bound was dropped: a verified answer is better than it allows", Stop.FALSE_BOUND)


def closes(value: float, bound: float, gap: float) -> bool:
    """Whether a bound is within the relative gap of a value."""
    return value < math.inf and value - bound <= max((gap + 1e-12) * abs(value), 1e-9)


class Incumbent:
    """Keeps the best verified point and the best bound of one MILP, whichever method they come from.

    A bound that passes the point is false, and so may be the others from its source. From then on none is believed.
    """

    def __init__(
        self,
        milp: Milp,
        gap: float,
        start: Floats | None = None,
        verify: Verify | None = None,
        value: Callable[[Floats], float] | None = None,
    ) -> None:
        """`start` is verified already. `verify` and `value` are for a model that its MILP is not the whole of."""
        self._value_of = value or milp.value
        self.milp, self.gap = milp, gap
        self._verify = verify or partial(verified, milp)
        self.point: Floats | None = start
        self.duals: Floats | None = None
        self.value = math.inf if start is None else self._value_of(start)
        self.bound = -math.inf
        """Infinite if no point is feasible."""
        self._has_ray = self._misled = False
        self.method = "exact"
        """The name that the result gives."""
        self.raced = False
        """Whether the solver ran beside the method, and has given the bound or met with trouble."""
        self.notes: list[Note] = []
        self.trouble: Note | None = None
        """What held the search up. It is told only if nothing is proved in the end."""

    def offer(self, point: Floats | None, duals: Floats | None = None, wins_ties: bool = True) -> bool:
        """Keep the point if it verifies and is the best so far. Gives whether it verifies."""
        if (point := self._verify(point)) is None:
            return False
        if (value := self._value_of(point)) < self.value or (wins_ties and value == self.value):
            self._keep(point, duals)
        return True

    def polish(self, point: Floats | None) -> None:
        """Prefer a cleaner point that is worse only by what the rows' tolerance gave, unless that opens the gap."""
        if (point := self._verify(point)) is None:
            return
        value, size = self._value_of(point), abs(self.value)
        if value > self.value + _TOLERANCE * size + 1e-9:
            return
        # A bound that met the leaning point leant as much. It may follow only as far as no one could tell.
        met = self.bound >= self.value - 1e-14 * size
        follows = met and value <= self.value + 1e-8 * size + min(1e-6 * size, 1e-4) + 1e-9
        bound = max(self.bound, value) if follows else self.bound
        if closes(value, bound, self.gap) or not self.closed:
            self._keep(point, None)
            self.raise_bound(bound)

    def _keep(self, point: Floats, duals: Floats | None) -> None:
        self.point, self.duals, self.value = point, duals, self._value_of(point)
        self.raise_bound(self.bound)

    def raise_bound(self, bound: float) -> None:
        """Take a bound as it was worked out. Never clamp one first: that would hide a false one."""
        if not self._misled:
            self.bound = max(self.bound, bound)
        if self.refutes(self.bound):
            self.drop_bound()

    def drop_bound(self) -> None:
        """Give up the bound, with a warning, and take no other."""
        if not self._misled:
            self.notes.append(FALSE_BOUND)
        self.bound, self._misled = -math.inf, True

    def without_claims(self) -> "Incumbent":
        """Its point and its notes, with no bound and no ray."""
        fresh = Incumbent(self.milp, self.gap, self.point, self._verify, self._value_of)
        fresh.duals, fresh.method = self.duals, self.method
        fresh.notes = [note for note in self.notes if note != FALSE_BOUND]
        return fresh

    def merge(self, other: "Incumbent") -> None:
        """Take in what another search of the same MILP has found."""
        if other.point is not None and other.value <= self.value:
            self._keep(other.point, other.duals)
        self.notes += [note for note in other.notes if note != FALSE_BOUND]
        self.trouble, self._has_ray = other.trouble, self._has_ray or other._has_ray
        self.raced = other.bound > self.bound or other.trouble is not None or other._misled
        self.raise_bound(other.bound)
        if other._misled:
            self.drop_bound()

    def take_ray(self, any_point: Callable[[], Result] = lambda: Result(Status.UNKNOWN)) -> None:
        """Take it that the objective improves without end if any point is feasible. `any_point` looks for one."""
        self._has_ray = True
        if self.point is None:
            found = any_point()
            self.offer(found.point)
            self.trouble = found.cause
            self.bound = math.inf if found.status is Status.INFEASIBLE else -math.inf

    def lies_within(self, lower: Floats, upper: Floats) -> bool:
        return self.point is not None and bool(((lower <= self.point) & (self.point <= upper)).all())

    def refutes(self, bound: float, point: Floats | None = None) -> bool:
        """Whether a verified point, by default its own, is better than a bound allows, beyond the tolerances."""
        value, point = (self.value, self.point) if point is None else (self._value_of(point), point)
        if point is None or bound <= value:
            return False
        rounding = float(np.abs(self.milp.cost) @ (np.where(self.milp.integer, 1e-14, 1e-9) * np.abs(point)))
        return bound > value + _TOLERANCE * max(abs(value), 1.0) + rounding

    def within_gap(self, bound: float) -> bool:
        return closes(self.value, bound, self.gap)

    @property
    def status(self) -> Status:
        if self.point is None:
            return Status.INFEASIBLE if self.bound == math.inf else Status.UNKNOWN
        if self._has_ray:
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.within_gap(self.bound) else Status.FEASIBLE

    @property
    def closed(self) -> bool:
        """Whether there is nothing left to find out."""
        return self.status not in (Status.FEASIBLE, Status.UNKNOWN)

    def result(self) -> Result:
        notes = [*self.notes, self.trouble] if self.trouble and not self.closed else self.notes
        if self.status is Status.UNBOUNDED:
            return Result(self.status, notes=tuple(notes))
        return Result(self.status, self.point, min(self.bound, self.value), self.duals, tuple(notes))
