"""One clock for a whole search: its time limit, and Ctrl-C."""

import copy
import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from clsc.common import interrupts

_FREE_PREPARATION = 0.5
_AFTER_INTERRUPT = 3.0


@dataclass
class _End:
    """When a clock was ended early, for searching and for finishing."""

    search: float = math.inf
    finish: float = math.inf
    interrupted: bool = False


class Clock:
    """The deadline of one solve. It is back within its limit + 10% + 2 s, and this class shares that allowance out."""

    def __init__(self, limit: float | None, preparation: float = 0.0) -> None:
        """Slow `preparation` counts against the limit, but never takes more than half of it."""
        self.started = time.monotonic()
        limit = math.inf if limit is None else limit
        self._deadline = self.started + limit - min(max(preparation - _FREE_PREPARATION, 0), limit / 2)
        self._patience = 0.2 + 0.02 * limit
        self._finish_by = self._deadline + 0.3 + 0.05 * limit
        self._ends = [_End()]
        """Those of the clocks that it was forked from, and last its own."""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def interrupted(self) -> bool:
        return any(end.interrupted for end in self._ends)

    @property
    def timed_out(self) -> bool:
        """Whether the deadline has passed. `stop` and Ctrl-C also leave no time, but they do not count."""
        return self.left() <= 0 and not self._ended_early

    @property
    def patience(self) -> float:
        """How long a solver may overrun before it is stopped."""
        return 0.0 if self._ended_early else self._patience

    @property
    def _ended_early(self) -> bool:
        return any(end.search < math.inf for end in self._ends)

    def left(self, finishing: bool = False) -> float:
        """Seconds for searching or, with `finishing`, for repairing the answer in hand."""
        ends = (end.finish if finishing else end.search for end in self._ends)
        return min(self._finish_by if finishing else self._deadline, *ends) - time.monotonic()

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for one part of the search."""
        deadline, patience = self._deadline, self._patience
        if seconds < self.left():
            self._deadline, self._patience = time.monotonic() + seconds, min(patience, 0.2 + 0.02 * seconds)
        try:
            yield
        finally:
            self._deadline, self._patience = deadline, patience

    def end_part(self) -> None:
        """End the part of the search that `within` began, now."""
        self._deadline, self._patience = time.monotonic(), 0.0

    def forked(self) -> "Clock":
        """One with the same deadline, for another thread. It follows `stop` and Ctrl-C here, but not `within`."""
        fork = copy.copy(self)
        fork._ends = [*self._ends, _End()]
        return fork

    def stop(self) -> None:
        """End all that goes by this clock and its forks."""
        self._ends[-1].search = self._ends[-1].finish = time.monotonic()

    def interrupt(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        now, end = time.monotonic(), self._ends[0]
        end.search, end.finish, end.interrupted = now, now + _AFTER_INTERRUPT, True

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """The first Ctrl-C ends the search and keeps its answer."""
        return interrupts.calling(self.interrupt)
