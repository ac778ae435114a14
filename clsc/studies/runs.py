"""A run is one solve of a study. It says only how it differs from what all the runs share."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from clsc.backends.results import schema
from clsc.common.shortages import shortage
from clsc.dsl.diagnostics import ClscError, Diagnostic

if TYPE_CHECKING:
    from clsc.backends.search.warm_start import Start

MOST_RUNS = 100_000
SOLVED = ("optimal", "feasible")


@dataclass(frozen=True)
class EpsilonProblem:
    """The epsilon-constraint problem of one point: stages, each a weighted sum of the criteria, and their limits."""

    stages: tuple[tuple[float, ...], ...]
    limits: tuple[float, ...]


class Problem(StrEnum):
    """The problems that a two-stage model is taken apart into. The values are stored with a study's runs."""

    HEDGED = "hedged"
    """The recourse problem: all outcomes together."""
    MEAN = "mean data"
    """The expected value problem."""
    FORESIGHT = "foresight"
    """The wait-and-see problem of one outcome."""
    RECOURSE = "recourse"
    """One outcome, with the first decisions fixed."""


@dataclass(frozen=True)
class Subproblem:
    """One such problem. `position` is its outcome's."""

    problem: Problem
    position: int = 0
    label: str | None = None
    """For a `regret`, the objective to foresee."""
    design: str | None = None
    """First decisions to fix, as a result in JSON."""


@dataclass(frozen=True)
class Probe:
    """What a question does to the model for one run. A design is the values of some variables, as JSON."""

    forced: tuple[str, ...] = ()
    """Rows to add, as the user wrote them."""
    kept: str | None = None
    """A design to fix."""
    avoided: tuple[str, ...] = ()
    """Designs from each of which the answer must differ in at least `distance` binaries."""
    distance: int = 1


@dataclass(frozen=True)
class Run:
    """One solve of a study."""

    title: str
    scenario: str | None = None
    changes: tuple[str, ...] = ()
    aim: EpsilonProblem | None = None
    labels: dict[str, Any] = field(default_factory=dict)
    """Fields of its result that say which run it is."""
    place: tuple[float, ...] = ()
    """Where it lies among the others. An answer is likelier to hold at a place further up than further down."""
    subproblem: Subproblem | None = None
    probe: Probe | None = None


@dataclass(frozen=True)
class Answer:
    """What comes back of a run: its result, and perhaps a start for its neighbours."""

    result: schema.ResultDict
    start: Start | None = None


def failure(run: Run, error: BaseException | str) -> Answer:
    """The answer of a run that failed. It has the usual fields, so that its readers need no other case."""
    if isinstance(error, ClscError):
        reason = "; ".join(map(_one_line, error.diagnostics[:3]))
    elif isinstance(error, str):
        reason = error
    else:
        reason = found.message if (found := shortage(error)) else f"{type(error).__name__}: {error}"
    return Answer(schema.empty("failed", **run.labels, reason=reason))


def _one_line(found: Diagnostic) -> str:
    place = "" if found.file is None else f"{found.file}:{found.line}:{found.column}: "
    return place + found.message
