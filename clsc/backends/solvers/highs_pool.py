"""Starts, reuses and stops the solver's worker processes."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import threading
from contextlib import suppress
from typing import IO, Any

from clsc.common.subprocess_worker import module_command

_idle: dict[int, list[Worker]] = {}
"""By process: a fork inherits this, but must not speak to its parent's workers."""


class Worker:
    def __init__(self) -> None:
        command, environment = module_command("clsc.backends.solvers.highs_process")
        # In a group of its own, so that Ctrl-C reaches only the parent, which decides what to keep.
        # Each system ignores the other's way of asking for that.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put(("gone",))

    def send(self, request: dict[str, Any]) -> None:
        """Returns at once: a large model takes a while to pass, and the clock must be watched meanwhile."""
        threading.Thread(target=_write, args=(request, self.process.stdin), daemon=True).start()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            with suppress(OSError):
                self.process.stdin.close()

    def release(self) -> None:
        _idle.setdefault(os.getpid(), []).append(self)


def _write(request: dict[str, Any], pipe: IO[bytes]) -> None:
    # If the worker is gone, the listener says so.
    with suppress(OSError, ValueError):
        pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
        pipe.flush()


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
