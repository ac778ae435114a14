"""Starts, reuses and stops the solver's worker processes."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import threading
from contextlib import suppress
from typing import IO, Any

from clsc.common import subprocess_worker

_idle: dict[int, list[Worker]] = {}
"""The idle workers, by the id of their parent: a fork inherits this, but must not speak to them."""


class Worker:
    """A process that runs HiGHS, and the queue of its messages."""

    def __init__(self) -> None:
        self.process = subprocess_worker.start("clsc.backends.solvers.highs_process")
        self.messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError, MemoryError):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put(("gone",))

    def send(self, request: dict[str, Any]) -> None:
        """Sends a request in the background: a large model takes a while to pass, and the clock must be watched."""
        threading.Thread(target=_write, args=(request, self.process.stdin), daemon=True).start()

    def stop(self) -> None:
        subprocess_worker.stop(self.process)

    def release(self) -> None:
        _idle.setdefault(os.getpid(), []).append(self)


def _write(request: dict[str, Any], pipe: IO[bytes]) -> None:
    # If the worker is gone, the listener says so.
    with suppress(OSError, ValueError):
        try:
            pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()
        except MemoryError:
            pipe.close()


def acquire() -> Worker:
    with suppress(IndexError):
        while (worker := _idle.get(os.getpid(), []).pop()).process.poll() is not None:
            worker.stop()
        return worker
    return Worker()


@atexit.register
def _stop_all() -> None:
    for worker in _idle.pop(os.getpid(), []):
        worker.stop()
