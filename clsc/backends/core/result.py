"""What a solver or a search gives back."""

import math
from dataclasses import dataclass
from enum import StrEnum

from clsc.common.arrays import Floats


class Status(StrEnum):
    """What is known of a problem. The values are the result format's."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "no_solution"


class Stop(StrEnum):
    """Why a search ended with no proof, when it was not for lack of time. The values are stored with a study's runs."""

    SOLVER_ERROR = "solver_error"
    UNVERIFIED = "unverified"
    FALSE_BOUND = "false_bound"
    GRID = "grid"


@dataclass(frozen=True)
class Note:
    """A warning about a search. Code goes by its `stop`, and never by its words."""

    text: str
    stop: Stop | None = None


@dataclass(frozen=True)
class Result:
    """A point, a bound and duals, in the terms of one MILP.

    From an `Incumbent` the point is verified. From a `Solver` it is all a claim: `UNKNOWN` may come with a point, and
    `UNBOUNDED` may yet prove infeasible.
    """

    status: Status
    point: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None
    notes: tuple[Note, ...] = ()

    @property
    def cause(self) -> Note | None:
        """The first note that says why the search stopped."""
        return next((note for note in self.notes if note.stop), None)
