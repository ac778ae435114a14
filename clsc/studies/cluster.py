"""Runs on a Dask cluster. Its machines need clsc, and none of the study's files.

The inputs are a task of their own, not scattered data: the scheduler can then give them out again when
the workers that held them die.
"""

from __future__ import annotations

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from clsc.dsl.diagnostics import error_at, usage_error
from clsc.studies import release
from clsc.studies.runs import Answer, Run, failure

if TYPE_CHECKING:
    from clsc.backends.core.clock import Clock
    from clsc.backends.results.starts import AnyStart
    from clsc.studies.inputs import Inputs
    from clsc.studies.pools import Done

_LOGGERS = ("distributed.client", "distributed.batched")
_PATIENCE = 5
"""Seconds to wait for the scheduler."""
_SAME_RELEASE = "Install the same release of clsc for the scheduler, every worker and this command, and restart them."


class Cluster:
    """The pool that hands runs to a Dask scheduler."""

    def __init__(self, address: str, jobs: int | None, tell: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            hint = "Install it with `pip install distributed`, or install clsc with its extra, `clsc[cluster]`."
            raise usage_error("a scheduler needs the package `distributed`, which is not installed", hint) from None
        if not isinstance(address, str) or not address.strip():
            # With no address, Dask would start a cluster of its own.
            raise usage_error("the scheduler's address must be text, such as tcp://host:8786")
        try:
            self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False, name="clsc")
        except Exception as error:
            hint = "Give the address that `dask scheduler` prints when it starts, such as tcp://host:8786."
            raise usage_error(f"can't reach a Dask scheduler at {address}: {error.__cause__ or error}", hint) from None
        self._address, self._jobs, self._tell = address, jobs, tell
        self._futures: set[Any] = set()
        self._threads, self._counted = -1, -1e9
        self._name = uuid.uuid4().hex
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._shown)

    def _shown(self, record: logging.LogRecord) -> bool:
        """A log filter that drops tracebacks. Dask logs them for a lost scheduler, which the study tells in a line."""
        return not record.exc_info

    def load(self, inputs: Inputs) -> None:
        try:
            releases = {self._client.run_on_scheduler(release.digest), *self._client.run(release.digest).values()}
        except Exception as error:
            raise error_at(None, f"the cluster at {self._address} can't run clsc: {error}", _SAME_RELEASE) from None
        if releases != {release.digest()}:
            raise error_at(None, f"the cluster at {self._address} has another release of clsc", _SAME_RELEASE)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = pickle.dumps(inputs, pickle.HIGHEST_PROTOCOL)
            self._inputs = self._client.submit(bytes, packed, key=f"clsc-inputs-{self._name}")

    def slots(self) -> int:
        """The cluster's threads, up to `jobs`. They are counted again each second, as workers come and go."""
        if time.monotonic() > self._counted + 1:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception:
                raise self._lost() from None
            if self._threads and not threads:
                self._tell(f"waiting for a worker: start one with `dask worker {self._address}`")
            self._threads, self._counted = threads, time.monotonic()
        return min(self._jobs or self._threads, self._threads) or 1

    def _lost(self) -> Exception:
        hint = "The finished runs are kept. Once it is back, the same command resumes."
        return error_at(None, f"the Dask scheduler at {self._address} was lost", hint)

    def submit(self, run: Run, start: AnyStart | None, done: Done) -> None:
        # Pickled here, so that Dask neither looks into the arguments nor imports numpy on the scheduler for them.
        request = pickle.dumps((run, start), pickle.HIGHEST_PROTOCOL)
        try:
            key = f"clsc-{uuid.uuid4().hex}"
            future = self._client.submit(_solve, self._inputs, request, release.digest(), key=key)
        except Exception:
            raise self._lost() from None
        self._futures.add(future)
        future.add_done_callback(partial(self._collect, run, done))

    def _collect(self, run: Run, done: Done, future: Any) -> None:
        import distributed

        try:
            if answer := future.result():
                done(pickle.loads(answer))
            else:
                done(error_at(None, "a worker has another release of clsc", _SAME_RELEASE))
        except distributed.KilledWorker:
            done(failure(run, "each worker that tried it died, perhaps for lack of memory"))
        except BaseException as error:
            done(failure(run, error) if future.status == "error" else self._lost())
        finally:
            self._futures.discard(future)

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_PATIENCE)
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._shown)


_importing = threading.Lock()
_latest = threading.local()


def _unpickled(packed: bytes) -> Inputs:
    """The same object as for this thread's last outcome, which has the data that all outcomes share."""
    if getattr(_latest, "packed", None) != packed:
        _latest.inputs, _latest.packed = pickle.loads(packed), packed
    inputs: Inputs = _latest.inputs
    return inputs


def _solve(inputs: bytes, request: bytes, expected: str) -> bytes | None:
    """A run's task on a Dask worker, with one core. Gives the pickled answer, or None on another release."""
    import distributed

    # The inputs are pickles of private classes, which only the very same code may read.
    if expected != release.digest():
        return None
    # Threads that import the same modules at once can each be handed one that is half loaded.
    with _importing:
        import clsc.backends.solution
        import clsc.compiler.linopy_bridge  # noqa: F401
        from clsc.studies.solving import solve
    worker, over = distributed.get_worker(), threading.Event()
    task = worker.state.tasks.get(worker.get_current_task())

    def stop_if_cancelled(clock: Clock) -> None:
        """Interrupts the solve once its task is cancelled. Dask would let it run on, perhaps without end."""
        while not over.wait(0.5):
            if task and task.state == "cancelled":
                clock.interrupt()
                return

    def watch(clock: Clock) -> None:
        threading.Thread(target=stop_if_cancelled, args=(clock,), daemon=True).start()

    run, start = pickle.loads(request)
    try:
        answer: Answer = solve(_unpickled(inputs) if run.subproblem else pickle.loads(inputs), run, start, 1, watch)
    except KeyboardInterrupt:
        answer = failure(run, "it was cancelled")
    finally:
        over.set()
    return pickle.dumps(answer, pickle.HIGHEST_PROTOCOL)
