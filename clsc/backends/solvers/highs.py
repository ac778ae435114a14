"""HiGHS, in a worker that is stopped if it overruns. Its last incumbent is kept."""

import math
import queue
import signal
import time
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Note, Result, Status, Stop
from clsc.backends.core.task import OnProgress
from clsc.backends.settings import Settings
from clsc.backends.solvers import highs_pool, highs_process
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import error_at, nearest, usage_error

_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}
_STRICT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
_FALSIFYING = {
    "objective_bound": (math.inf, "it cuts off answers", "Write the limit as a constraint of the model."),
    "infinite_bound": (1e20, "it drops bounds", "For no bound, write `inf` in the model."),
    "infinite_cost": (1e20, "it changes costs", "Fix the variables that must not be used."),
}
"""The options that change the model, each with its least harmless value, its effect, and what to do instead."""
_LONG_ROW, _FOURIER_MOTZKIN = 1000, 1 << 22
"""That rule of HiGHS 1.16's presolve can take many minutes beside a long row, such as a goal on total cost.

Its authors measured a gain of about 1% from it (pull request 3255 of ERGO-Code/HiGHS), so little is lost without it.
"""
_HIPO = "That solver comes with HiGHS's extras: pip install 'highspy[extras]'."


def check_options(settings: Settings) -> None:
    for name, (harmless, effect, hint) in _FALSIFYING.items():
        if name in settings.options and not _at_least(settings.options[name], harmless):
            raise usage_error(f"HiGHS's option `{name}` is refused: {effect}, so a status could be untrue", hint)
    try:
        highs_process.configured(dict(settings.options))
    except highs_process.HighsError as refusal:
        name = str(refusal)
        known = [each for each in dir(highspy.HighsOptions) if not each.startswith("_")]
        if highs_process.configured({}).getOptionType(name)[0] == highspy.HighsStatus.kOk:
            hint = _HIPO if settings.options[name] == "hipo" else ""
            raise usage_error(f"HiGHS does not take `{settings.options[name]}` for its option `{name}`", hint) from None
        raise usage_error(f"HiGHS has no option `{name}`", nearest(name, known)) from None


def _at_least(value: Any, least: float) -> bool:
    """True of what is no number, too: HiGHS refuses that in its own words."""
    try:
        return float(value) >= least
    except (TypeError, ValueError):
        return True


def _arrays(milp: Milp) -> dict[str, Any]:
    arrays = dict(vars(milp))
    matrix = arrays.pop("matrix").tocsc()
    return arrays | {"indptr": matrix.indptr, "indices": matrix.indices, "data": matrix.data}


def load_only(milp: Milp) -> None:
    """Load in this process, to see that HiGHS takes the model."""
    try:
        highs_process.load(highs_process.configured({}), _arrays(milp))
    except highs_process.HighsError as refusal:
        raise error_at(None, str(refusal)) from None


def claim(status: str, detail: str = "", **found: Any) -> Result:
    """A solver's outcome as a result. `status` is the value of a `Status`, or `failed`."""
    if status == "failed":
        return Result(Status.UNKNOWN, **found, notes=(Note(f"the solver failed: {detail}", Stop.SOLVER_ERROR),))
    return Result(Status(status), **found)


@dataclass(frozen=True)
class Highs:
    """The `Solver` that runs HiGHS."""

    settings: Settings
    clock: Clock
    finishing: bool = False
    """Whether it may run a little past the limit, to repair or price an answer."""
    rays: bool = False
    """Whether an infeasible linear program has a Farkas ray as its duals."""
    heuristics: bool = True

    def solve(
        self, milp: Milp, *, start: Floats | None, gap: float | None, strict: bool, on_progress: OnProgress
    ) -> Result:
        left = self.clock.left(self.finishing)
        if left <= 0:
            return Result(Status.UNKNOWN)
        settings = self.settings
        options: dict[str, Any] = {"mip_rel_gap": settings.gap if gap is None else gap, "mip_abs_gap": 0}
        options |= {"threads": settings.threads or 0, "random_seed": settings.seed or 0}
        if np.diff(milp.matrix.indptr).max(initial=0) > _LONG_ROW:
            options["presolve_rule_off"] = _FOURIER_MOTZKIN
        if not self.heuristics:
            options |= _NO_HEURISTICS
        options |= {**settings.options, **(_STRICT if strict else {})}
        if strict and "pdlp" in str(options.get("solver")):
            # A first-order method does not reach such tolerances.
            del options["solver"]
        deadline = None if math.isinf(left) else time.time() + left
        worker, finished = highs_pool.acquire(), False
        try:
            request = {"options": options, "start": start, "deadline": deadline, "ray": self.rays}
            worker.send({"arrays": _arrays(milp), **request})
            result, finished = self._follow(worker, len(milp.lower), on_progress)
        finally:
            if finished:
                worker.release()
            else:
                worker.stop()
        return result

    def watching(self, clock: Clock) -> "Highs":
        return replace(self, clock=clock)

    def without_heuristics(self) -> "Highs":
        return replace(self, heuristics=False)

    def _follow(self, worker: highs_pool.Worker, width: int, on_progress: OnProgress) -> tuple[Result, bool]:
        """The result, and whether the worker came to its end and can be used again."""
        so_far: dict[str, Any] = {}
        while True:
            late = self.clock.left(self.finishing) + (0 if self.finishing else self.clock.patience) <= 0
            if late and worker.messages.empty():
                return Result(Status.UNKNOWN, **so_far), False
            try:
                message = worker.messages.get(timeout=0.05)
            except queue.Empty:
                message = ("waiting",)
            match message:
                case ("incumbent", value, columns, values):
                    so_far["point"] = np.zeros(width)
                    so_far["point"][columns] = values
                    on_progress(value, None, so_far["point"])
                case ("bound", bound):
                    so_far["bound"] = bound
                    on_progress(None, bound)
                case ("done", found):
                    return claim(**(so_far | found)), True
                case ("gone",):
                    # It may be alive still, if this process had no memory for its message.
                    worker.stop()
                    code = worker.process.wait()
                    cause = "a crash in HiGHS" if code == -signal.SIGSEGV else "perhaps for lack of memory"
                    return claim("failed", f"its process ended with code {code}, {cause}", **so_far), False
                case _:
                    on_progress(None, None)
