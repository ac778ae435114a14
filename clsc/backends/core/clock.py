"""One clock for a whole search: its time limit, and Ctrl-C."""

import copy
import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from weakref import WeakSet

from clsc.common import interrupts

_FREE_PREPARATION = 0.5
_AFTER_INTERRUPT = 3.0


class Clock:
    """The deadline of one solve. It is back within its limit + 10% + 2 s, and this class shares that allowance out."""

    def __init__(self, limit: float | None, preparation: float = 0.0) -> None:
        """Slow `preparation` counts against the limit, but never takes more than half of it."""
        self.started = time.monotonic()
        limit = math.inf if limit is None else limit
        self._deadline = self.started + limit - min(max(preparation - _FREE_PREPARATION, 0), limit / 2)
        self.patience = 0.2 + 0.02 * limit
        """How long a solver may overrun before it is stopped."""
        self._finish_by = self._deadline + 0.3 + 0.05 * limit
        self.interrupted = False
        self._stopped = math.inf
        self._forks: WeakSet[Clock] = WeakSet()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def left(self, finishing: bool = False) -> float:
        """Seconds for searching or, with `finishing`, for repairing the answer in hand."""
        return min(self._finish_by if finishing else self._deadline, self._stopped) - time.monotonic()

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for one part of the search."""
        deadline, patience = self._deadline, self.patience
        if seconds < self.left():
            self._deadline, self.patience = time.monotonic() + seconds, min(patience, 0.2 + 0.02 * seconds)
        try:
            yield
        finally:
            if not self.interrupted:
                self._deadline, self.patience = deadline, patience

    def end_part(self) -> None:
        """End the part of the search that `within` began, now."""
        self._deadline, self.patience = time.monotonic(), 0.0

    def forked(self) -> "Clock":
        """One with the same deadline, for another thread. It follows `stop` and Ctrl-C here, but not `within`."""
        fork = copy.copy(self)
        fork._forks = WeakSet()
        self._forks.add(fork)
        return fork

    def stop(self) -> None:
        """End all that goes by this clock, for good."""
        self._stopped, self.patience = time.monotonic(), 0.0
        for fork in list(self._forks):
            fork.stop()

    def interrupt(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
        self.patience = 0.0
        self._deadline = time.monotonic()
        self._finish_by = min(self._finish_by, self._deadline + _AFTER_INTERRUPT)
        for fork in list(self._forks):
            fork.interrupt()

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """The first Ctrl-C ends the search and keeps its answer."""
        return interrupts.calling(self.interrupt)
