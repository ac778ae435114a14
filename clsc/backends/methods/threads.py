"""The threads on which a method works, while the calling thread watches the clock and shows progress.

Work is cut into the same jobs, with the same random numbers, however many threads there are. Kernels
release the interpreter's lock. numba's own thread pool is not used: it breaks a host that later forks.
"""

import importlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from clsc.backends.core.result import Note
from clsc.backends.core.task import Context

STREAMS = 2
COMPILING = Note("the time ran out while the method was loaded, or compiled for its first use")
_Result = TypeVar("_Result")
_loaded: set[str] = set()


def cores(context: Context) -> int:
    """How many a method may keep busy."""
    return min(context.settings.threads or os.cpu_count() or 1, STREAMS)


class Threads:
    """The threads of one heuristic, and a seeded stream of random numbers for each of its jobs."""

    def __init__(self, context: Context) -> None:
        self.clock, self.count = context.clock, cores(context)
        self.streams = np.random.default_rng(context.settings.seed or 0).spawn(STREAMS)
        self.halt = np.zeros(1, np.int64)
        """Set when the time is up, for kernels to see."""
        self.dismissed = self.compiling = False
        self.show: Callable[[], None] = context.progress.show

    @property
    def stopped(self) -> bool:
        return self.dismissed or self.clock.left() <= 0

    def run(self, jobs: Sequence[Callable[[], _Result]], bounding: Callable[[], None] | None = None) -> list[_Result]:
        """The jobs' results. Work on a bound goes first. All must end soon after `stopped` or `halt` says so."""
        self.halt[0] = self.stopped
        with ThreadPoolExecutor(self.count) as pool:
            futures: list[Future[Any]] = [pool.submit(job) for job in [bounding or (lambda: None), *jobs]]
            try:
                while wait(futures, 0.05).not_done:
                    self.halt[0] = self.stopped
                    self.show()
            except BaseException:
                self.halt[0] = self.dismissed = True
                raise
        return [future.result() for future in futures][1:]

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """Work on one thread, while the solver has a core and the progress line. Any work is called off at the end."""
        self.count, self.show = 1, lambda: None
        try:
            yield
        finally:
            self.dismissed = True

    def load(self, module: str) -> bool:
        """Import a module of kernels, unless the time runs out first. It is compiled and cached even then."""
        if module in _loaded and module in sys.modules:
            return True
        if self.stopped:
            return False
        pool = ThreadPoolExecutor(1)
        future: Future[Any] = pool.submit(importlib.import_module, module)
        pool.shutdown(wait=False)
        while wait([future], 0.05).not_done:
            if self.stopped:
                self.compiling = True
                return False
            self.show()
        future.result()
        _loaded.add(module)
        return True
