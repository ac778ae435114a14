"""Any other solver that linopy finds. It runs in this process, and keeps the time limit as well as it can."""

from __future__ import annotations

import logging
import math
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.verification import duals_hold, verified
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.backends.solvers.base import Attempt, Solver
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
# GLPK says "infeasible or unbounded" also when it has merely run out of time.
_STATUSES |= {"infeasible_or_unbounded": "unclear", "internal_solver_error": "failed", "error": "failed"}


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
    settings: Settings
    clock: Clock
    highs: Solver
    """Has the last word where this solver's answer is unclear or does not verify."""
    helped: bool = False
    _failure: Attempt | None = None

    def solve(self, milp: Milp, start: Floats | None = None, strict: bool = False) -> Attempt:
        if self.clock.left() <= 0:
            return Attempt("stopped")
        if self._failure:
            # HiGHS must not cover for a solver that can't run, as for want of a licence.
            return self._failure
        if not strict:
            attempt = self._attempt(milp)
            if attempt.status == "failed":
                self._failure = attempt
            if attempt.status != "unclear":
                return attempt
        self.helped = self.helped or self.clock.left() > 0
        return self.highs.solve(milp, start, strict)

    def _attempt(self, milp: Milp) -> Attempt:
        model = milp_to_linopy(milp)
        try:
            with _silence():
                _, condition = model.solve(
                    self.settings.solver, progress=False, sanitize_zeros=False, **self._options()
                )
        except Exception as error:
            # Each solver's binding has exceptions of its own.
            return Attempt("failed", f"{type(error).__name__}: {error}")
        attempt = Attempt(_STATUSES.get(condition, "stopped"), condition)
        with suppress(ValueError, AttributeError):
            attempt.point = _in_order(model.matrices.sol, milp)
            if not milp.integer.any() and duals_hold(milp, attempt.point, duals := model.matrices.dual):
                attempt.duals = duals
        attempt.bound = self._bound(model, milp, attempt)
        if condition in ("unknown", "other") and self.clock.left() > 1 and verified(milp, attempt.point) is None:
            attempt.status = "unclear"
        return attempt

    def _options(self) -> dict[str, Any]:
        settings, left = self.settings, self.clock.left()
        seconds = None if math.isinf(left) else max(1, round(left))
        values = {"time_limit": seconds, "gap": settings.gap, "threads": settings.threads, "seed": settings.seed}
        names = _OPTION_NAMES.get(settings.solver, {})
        return {option: values[name] for name, option in names.items() if values[name] is not None} | dict(
            settings.options
        )

    def _bound(self, model: linopy.Model, milp: Milp, attempt: Attempt) -> float:
        mixed = bool(milp.integer.any())
        reported = getattr(getattr(model.solver, "report", None), "dual_bound", None)
        if mixed and reported is not None and abs(reported) < 1e19:
            return float(reported)
        if attempt.status != "optimal" or attempt.point is None:
            return -math.inf
        value = milp.value(attempt.point)
        names = _OPTION_NAMES.get(self.settings.solver)
        gap = DEFAULT_GAP if names is None else self.settings.gap if "gap" in names else 0.0
        return value - mixed * gap * abs(value)


def _in_order(solution: Floats, milp: Milp) -> Floats:
    """`lower_arrays` puts the continuous columns first. A column in no row may come back as NaN."""
    point = np.empty(len(milp.lower))
    point[np.argsort(milp.integer, kind="stable")] = solution[: len(point)]
    return np.where(np.isnan(point), np.clip(0, milp.lower, milp.upper), point)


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
