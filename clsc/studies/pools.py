"""Where runs are carried out: in this process, or in worker processes that share this machine's cores."""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from clsc.common import subprocess_worker
from clsc.studies.runs import Answer, Run, failure

if TYPE_CHECKING:
    from clsc.backends.results.starts import AnyStart
    from clsc.studies.inputs import Inputs

Done = Callable[[Answer | BaseException], None]
"""Called once for each run, from any thread: with its answer, or with what ends the whole study."""


class Pool(Protocol):
    """Whatever carries out a study's runs."""

    def slots(self) -> int:
        """How many runs it should be given at once."""

    def submit(self, run: Run, start: AnyStart | None, done: Done) -> None: ...

    def close(self) -> None:
        """Stops the runs that are under way."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class InProcess:
    """The pool that solves one run at a time, in this process."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def slots(self) -> int:
        return 1

    def submit(self, run: Run, start: AnyStart | None, done: Done) -> None:
        from clsc.studies.solving import solve

        done(solve(self._inputs, run, start, cores()))

    def close(self) -> None:
        pass


class Local:
    """The pool of worker processes on this machine. One that dies is replaced, and its run gets a second try."""

    def __init__(self, inputs: Inputs, jobs: int) -> None:
        self._inputs = pickle.dumps(inputs, pickle.HIGHEST_PROTOCOL)
        self._jobs = jobs
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._starting = threading.Lock()
        self._closed = False

    def slots(self) -> int:
        return self._jobs

    def submit(self, run: Run, start: AnyStart | None, done: Done) -> None:
        def carry_out() -> None:
            try:
                done(self._answer(run, start))
            except Exception as error:
                done(error)

        threading.Thread(target=carry_out, daemon=True).start()

    def _answer(self, run: Run, start: AnyStart | None) -> Answer:
        request = pickle.dumps((run, start, max(cores() // self._jobs, 1)), pickle.HIGHEST_PROTOCOL)
        try:
            process, requests = self._idle.get_nowait(), [request]
        except queue.Empty:
            process, requests = self._start(), [self._inputs, request]
        if (answer := self._ask(process, requests)) is None:
            answer = self._ask(process := self._start(), [self._inputs, request])
        return answer or failure(run, f"its process ended with code {process.returncode}, perhaps for lack of memory")

    def _start(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise InterruptedError("the study has ended")
            process = subprocess_worker.start("clsc.studies.worker", OPENBLAS_NUM_THREADS="1")
            self._processes.add(process)
        return process

    def _ask(self, process: subprocess.Popen[bytes], requests: list[bytes]) -> Answer | None:
        assert process.stdin
        assert process.stdout
        try:
            for request in requests:
                pickle.dump(request, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            answer: Answer = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._stop(process)
            return None
        self._idle.put(process)
        return answer

    def _stop(self, process: subprocess.Popen[bytes]) -> None:
        subprocess_worker.stop(process)
        self._processes.discard(process)
        if process.stdout:
            process.stdout.close()

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for process in list(self._processes):
            self._stop(process)
