"""Any other solver that linopy finds. It runs in this process, and keeps the time limit as well as it can."""

import logging
import math
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import linopy
import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.reduction import Reduction, unchanged
from clsc.backends.core.result import Note, Result, Status
from clsc.backends.core.task import OnProgress, Solver
from clsc.backends.core.verification import duals_hold, verified
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.backends.solvers.highs import claim
from clsc.common.arrays import Floats
from clsc.compiler.linopy_bridge import milp_to_linopy
from clsc.compiler.program.milp import Milp
from clsc.dsl.diagnostics import listing, nearest, sentences, usage_error

_OPTION_NAMES: dict[str, dict[str, str]] = {
    "scip": {"time_limit": "limits/time", "gap": "limits/gap", "seed": "randomization/randomseedshift"},
    "glpk": {"time_limit": "tmlim", "seed": "seed"},
    "cbc": {"time_limit": "sec", "gap": "ratioGap", "threads": "threads"},
    "gurobi": {"time_limit": "TimeLimit", "gap": "MIPGap", "threads": "Threads", "seed": "Seed"},
    "cplex": {"time_limit": "timelimit", "gap": "mip.tolerances.mipgap", "threads": "threads"},
}
_STATUSES = {"optimal": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}
_STATUSES |= {"internal_solver_error": "failed", "error": "failed"}


def check_settings(settings: Settings) -> None:
    available = list(linopy.available_solvers)
    if settings.solver not in available:
        hint = sentences(nearest(str(settings.solver), available), f"linopy finds {listing(available)}.")
        raise usage_error(f"there is no solver `{settings.solver}` here", hint)
    for name in ("time_limit", "threads", "seed"):
        if getattr(settings, name) is not None and name not in _OPTION_NAMES.get(settings.solver, {}):
            message = f"clsc does not know how to pass the {name.replace('_', ' ')} to {settings.solver}"
            raise usage_error(message, "Use the solver's own option, with --option.")


@dataclass
class LinopySolver:
    """The `Solver` for any other that linopy finds. It takes no start, and reports no progress."""

    settings: Settings
    clock: Clock
    highs: Solver
    """Has the last word where this solver's answer is unclear or does not verify."""
    _last: Result | None = None

    def solve(
        self, milp: Milp, *, start: Floats | None, gap: float | None, strict: bool, on_progress: OnProgress
    ) -> Result:
        if self.clock.left() <= 0:
            return Result(Status.UNKNOWN)
        if not strict:
            self._last = self._attempt(milp, self.settings.gap if gap is None else gap)
        # HiGHS must not cover for a solver that can't run, as for want of a licence.
        if self._last and (self._last.cause or not strict):
            return self._last
        if self.clock.left() <= 0:
            return Result(Status.UNKNOWN)
        result = self.highs.solve(milp, start=start, gap=gap, strict=strict, on_progress=on_progress)
        helped = Note(f"the answer of {self.settings.solver} was unclear or did not verify, so HiGHS settled it")
        return replace(result, notes=(*result.notes, helped))

    def _attempt(self, original: Milp, gap: float) -> Result | None:
        """None if the answer is unclear."""
        ordered = _continuous_first(original)
        milp, model = ordered.milp, milp_to_linopy(ordered.milp)
        try:
            with _silence():
                options = self._options(gap)
                _, condition = model.solve(self.settings.solver, progress=False, sanitize_zeros=False, **options)
        except Exception as error:
            # Each solver's binding has exceptions of its own.
            return claim("failed", f"{type(error).__name__}: {error}")
        point = duals = None
        with suppress(ValueError, AttributeError):
            # A column in no row may come back as NaN.
            values = model.matrices.sol[: len(milp.lower)]
            point = np.where(np.isnan(values), np.clip(0, milp.lower, milp.upper), values)
            if not milp.integer.any() and duals_hold(milp, point, model.matrices.dual):
                duals = model.matrices.dual
        # GLPK says "infeasible or unbounded" also when it has merely run out of time.
        if condition == "infeasible_or_unbounded":
            return None
        if condition in ("unknown", "other") and self.clock.left() > 1 and verified(milp, point) is None:
            return None
        bound = self._bound(model, milp, point if condition == "optimal" else None, gap)
        status = _STATUSES.get(condition, Status.UNKNOWN)
        return ordered.invert(claim(status, condition, point=point, bound=bound, duals=duals))

    def _options(self, gap: float) -> dict[str, Any]:
        settings, left = self.settings, self.clock.left()
        seconds = None if math.isinf(left) else max(1, round(left))
        values = {"time_limit": seconds, "gap": gap, "threads": settings.threads, "seed": settings.seed}
        names = _OPTION_NAMES.get(settings.solver, {})
        known = {option: values[name] for name, option in names.items() if values[name] is not None}
        return known | dict(settings.options)

    def _bound(self, model: linopy.Model, milp: Milp, optimum: Floats | None, gap: float) -> float:
        mixed = bool(milp.integer.any())
        reported = getattr(getattr(model.solver, "report", None), "dual_bound", None)
        if mixed and reported is not None and abs(reported) < 1e19:
            return float(reported)
        if optimum is None:
            return -math.inf
        value = milp.value(optimum)
        names = _OPTION_NAMES.get(self.settings.solver)
        gap = DEFAULT_GAP if names is None else gap if "gap" in names else 0.0
        return value - gap * abs(value) if mixed else value


def _continuous_first(milp: Milp) -> Reduction:
    order = np.argsort(milp.integer, kind="stable")
    columns = {name: getattr(milp, name)[order] for name in ("lower", "upper", "integer", "cost")}
    ordered = replace(milp, matrix=milp.matrix[:, order], **columns)
    return Reduction(ordered, lambda point: point[order], lambda point: point[np.argsort(order)], unchanged)


@contextmanager
def _silence() -> Iterator[None]:
    """Solvers print from C, and standard output may be carrying a JSON result."""
    logger = logging.getLogger("linopy")
    level, saved = logger.level, os.dup(1)
    sys.stdout.flush()
    with open(os.devnull, "w") as nowhere, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logger.setLevel(logging.CRITICAL)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            sys.stdout.flush()
            os.dup2(saved, 1)
            os.close(saved)
            logger.setLevel(level)
