"""HiGHS, in a worker that is stopped if it overruns. Its last incumbent is kept."""

from __future__ import annotations

import math
import queue
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.settings import Settings
from clsc.backends.solvers import highs_pool, highs_process
from clsc.backends.solvers.base import Attempt
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import error_at, nearest, usage_error

_STRICT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


def check_options(settings: Settings) -> None:
    try:
        highs_process.configured(dict(settings.options))
    except highs_process.HighsError as refusal:
        name = str(refusal)
        known = [each for each in dir(highspy.HighsOptions) if not each.startswith("_")]
        if highs_process.configured({}).getOptionType(name)[0] == highspy.HighsStatus.kOk:
            raise usage_error(f"HiGHS does not take `{settings.options[name]}` for its option `{name}`") from None
        raise usage_error(f"HiGHS has no option `{name}`", nearest(name, known)) from None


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


@dataclass
class Highs:
    settings: Settings
    clock: Clock
    progress: Progress
    finishing: bool = False
    """For the linear programs that repair or price an answer, which may run a little past the limit."""

    def solve(self, milp: Milp, start: Floats | None = None, strict: bool = False) -> Attempt:
        left = self.clock.left(self.finishing)
        if left <= 0:
            return Attempt("stopped")
        settings = self.settings
        options: dict[str, Any] = {"mip_rel_gap": settings.gap, "mip_abs_gap": 0}
        options |= {"threads": settings.threads or 0, "random_seed": settings.seed or 0}
        options |= {**settings.options, **(_STRICT if strict else {})}
        deadline = None if math.isinf(left) else time.time() + left
        process = highs_pool.acquire()
        try:
            process.send({"arrays": _arrays(milp), "options": options, "start": start, "deadline": deadline})
            attempt, finished = self._follow(process, len(milp.lower))
        except BaseException:
            process.stop()
            raise
        if finished:
            process.release()
        else:
            process.stop()
        return attempt

    def _follow(self, process: highs_pool.Worker, width: int) -> tuple[Attempt, bool]:
        so_far = Attempt("stopped")
        while True:
            late = self.clock.left(self.finishing) + (0 if self.finishing else self.clock.patience) <= 0
            if late and process.messages.empty():
                return so_far, False
            try:
                message = process.messages.get(timeout=0.05)
            except queue.Empty:
                message = ("waiting",)
            match message:
                case ("incumbent", value, columns, values):
                    so_far.point = np.zeros(width)
                    so_far.point[columns] = values
                    self.progress.incumbent = value
                case ("bound", bound):
                    so_far.bound = self.progress.bound = bound
                case ("done", result):
                    return Attempt(**(vars(so_far) | result)), True
                case ("gone",):
                    so_far.status = "failed"
                    so_far.detail = f"its process ended with code {process.process.wait()}, perhaps for lack of memory"
                    return so_far, False
            self.progress.show()
