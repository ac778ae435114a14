"""A heuristic with a bound for one structure, and the method that runs one alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from clsc.backends.core.incumbent import Incumbent, closes
from clsc.backends.core.reduction import Reduction
from clsc.backends.core.result import Note, Status
from clsc.backends.core.task import Context, Task
from clsc.backends.core.verification import excess, rounded
from clsc.backends.methods.base import ANY_MODEL, Method, Mismatch
from clsc.backends.methods.row_shapes import RowShapes
from clsc.backends.methods.structure import Structure, Unrecognised, format_row
from clsc.backends.methods.threads import COMPILING, Threads
from clsc.common.arrays import Floats, Integers
from clsc.dsl.diagnostics import error_at

AnyStructure = TypeVar("AnyStructure", bound=Structure)


class Heuristic(ABC, Generic[AnyStructure]):
    """One search of a structure, which can be paused and taken up again. Values and bounds are in the task's units.

    Verifying a large answer costs more than a round, so its best one is offered to the incumbent only when it pauses.
    """

    kind: ClassVar[str]
    """The structure's name, in messages."""
    patience: ClassVar[int] = 0
    """How many idle rounds are a stall, on a large instance."""
    value = math.inf
    bound = -math.inf
    idle = 0
    """Rounds since the last gain worth the name."""
    done = 0
    cut_short = ""
    """Where a method with a set number of iterations stands, until it has done them."""

    def __init__(self, task: Task, structure: AnyStructure, options: Any, best: Incumbent, context: Context) -> None:
        """`options` is the method that runs it."""
        self.task, self.structure, self.options, self.incumbent, self.context = task, structure, options, best, context
        self.threads = Threads(context)

    @property
    def counted(self) -> bool:
        """Whether `iterations` fixes its rounds, so that nothing in them may depend on time."""
        return self.options.iterations is not None

    @cached_property
    def _rounds(self) -> Iterator[None]:
        return self.rounds()

    @classmethod
    def recognise(cls, task: Task) -> AnyStructure:
        """Raises `Unrecognised`."""
        rows = RowShapes(task.milp, task.program)
        if not rows.binary.any():
            raise Unrecognised("it has no binary variable to open a site")
        return cls.structure_in(rows)

    @staticmethod
    @abstractmethod
    def structure_in(rows: RowShapes) -> AnyStructure: ...

    @abstractmethod
    def rounds(self) -> Iterator[None]:
        """Pauses whenever the answer or the bound may have changed. Ends with its iterations, or the time."""

    @abstractmethod
    def point(self) -> Floats | None:
        """The best answer, not yet verified."""

    @abstractmethod
    def reduced(self, most: float) -> Reduction | None:
        """Reduced-cost fixing: a smaller or tighter MILP that holds an optimum, if the answer in hand is not one.

        None if it would have more than `most` nonzeros. Only for a structure with no side constraints.
        """

    @abstractmethod
    def promising(self) -> Integers:
        """The columns of the sites among which an answer is best repaired."""

    def worths(self, sites: Integers) -> Floats:
        """From 0 to 1: how good it is to keep each of these columns' sites open, or to open it."""
        return np.isin(sites, self.promising()).astype(float)

    def resume(self) -> Iterator[None]:
        """Go on, round by round, until its own gap is closed. Call `submit` afterwards."""
        best = self.incumbent
        for _ in self._rounds:
            self._pass_on_bound()
            shown = min(best.value, self.value if self.structure.pure else math.inf)
            self.context.record(shown, min(best.bound, shown))
            if closes(self.value, best.bound, best.gap):
                return
            yield

    def improve(self, enough: Callable[[], bool] = lambda: False) -> None:
        """Go on until that is enough, and submit the answer."""
        for _ in self.resume():
            self.threads.show()
            if enough():
                break
        self.submit(self.point())

    def submit(self, point: Floats | None) -> bool:
        """Hand the bound and a point to the incumbent. Gives whether the point verifies."""
        self._pass_on_bound()
        verifies = self.incumbent.offer(point)
        if verifies:
            self.context.record(self.incumbent.value)
        return verifies

    def _pass_on_bound(self) -> None:
        """Its own answer tests the bound too. The incumbent never sees one that breaks a side constraint."""
        self.incumbent.raise_bound(self.bound)
        if (
            self.bound > self.value
            and (point := self.point()) is not None
            and self.incumbent.refutes(self.bound, point)
        ):
            self.incumbent.drop_bound()

    def conclude(self) -> None:
        """End the search, and show where it stands."""
        # A paused generator refers back to this object, whose arrays would then wait for the garbage collector.
        del self._rounds
        best = self.incumbent
        if self.threads.compiling and self.context.clock.timed_out:
            best.notes.append(COMPILING)
        self.context.report(best.value, min(best.bound, best.value))


class HeuristicMethod(Method[tuple[Task, Structure]]):
    """A heuristic that is asked for by name. It runs alone, so it refuses a model with side constraints."""

    heuristic: ClassVar[type[Heuristic[Any]]]

    def match(self, task: Task) -> tuple[Task, Structure] | Mismatch:
        kind = self.heuristic.kind
        try:
            structure = self.heuristic.recognise(task)
        except Unrecognised as reason:
            if reason.row is None:
                return Mismatch(f"is for {kind} models, and this is not one: {reason}", task.program.objective.span)
            name, span = format_row(task.program, reason.row)
            return Mismatch(f"is for {kind} models, but {name} {reason}", span)
        if not structure.pure:
            name, span = structure.side_constraints(task.program)
            return Mismatch(f"can't solve this model: {name} breaks the structure of {kind}", span)
        return task, structure

    def run(self, match: tuple[Task, Structure], best: Incumbent, context: Context) -> Iterator[None]:
        heuristic, method = self.heuristic(*match, self, best, context), best.method
        # The caller closes this generator when the time is up, and the answer is yet to be offered then.
        with suppress(GeneratorExit):
            yield from heuristic.resume()
        heuristic.submit(point := heuristic.point())
        heuristic.conclude()
        if best.status is Status.UNKNOWN and point is not None:
            broken = np.flatnonzero(excess(best.milp, rounded(best.milp, point)))
            name, span = format_row(heuristic.task.program, int(broken[0])) if len(broken) else ("a bound", None)
            raise error_at(span, f"`{method}` can't solve this model: {name} does not hold for its answer", ANY_MODEL)
        if best.status is Status.UNKNOWN:
            best.notes.append(Note(f"`{method}` found no answer, though there may be one; try `auto`"))
        elif best.status is Status.FEASIBLE and heuristic.cut_short:
            best.notes.append(Note(f"`{method}` was stopped {heuristic.cut_short}"))
