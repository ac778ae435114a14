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

from clsc.backends.clock import Clock
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.backends.solver import Attempt, Solver
from clsc.backends.verification import duals_hold, verified
from clsc.compiler.arrays import Floats
from clsc.compiler.instance import Instance
from clsc.compiler.lowering import lower_arrays
from clsc.dsl.diagnostics import listing, misuse, nearest, sentences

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
        raise misuse(f"there is no solver `{settings.solver}` here", hint)
    for name in ("time_limit", "threads", "seed"):
        if getattr(settings, name) is not None and name not in _OPTION_NAMES.get(settings.solver, {}):
            message = f"clsc does not know how to pass the {name.replace('_', ' ')} to {settings.solver}"
            raise misuse(message, "Use the solver's own option, with --option.")


@dataclass
class OtherSolver:
    settings: Settings
    clock: Clock
    highs: Solver
    """Has the last word where this solver's answer is unclear or does not verify."""
    helped: bool = False
    _failure: Attempt | None = None

    def solve(self, instance: Instance, start: Floats | None = None, strict: bool = False) -> Attempt:
        if self.clock.left() <= 0:
            return Attempt("stopped")
        if self._failure:
            # HiGHS must not cover for a solver that can't run, as for want of a licence.
            return self._failure
        if not strict:
            attempt = self._attempt(instance)
            if attempt.status == "failed":
                self._failure = attempt
            if attempt.status != "unclear":
                return attempt
        self.helped = self.helped or self.clock.left() > 0
        return self.highs.solve(instance, start, strict)

    def _attempt(self, instance: Instance) -> Attempt:
        model = lower_arrays(instance)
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
            attempt.point = _in_order(model.matrices.sol, instance)
            if not instance.integer.any() and duals_hold(instance, attempt.point, duals := model.matrices.dual):
                attempt.duals = duals
        attempt.bound = self._bound(model, instance, attempt)
        if condition in ("unknown", "other") and self.clock.left() > 1 and verified(instance, attempt.point) is None:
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

    def _bound(self, model: linopy.Model, instance: Instance, attempt: Attempt) -> float:
        mixed = bool(instance.integer.any())
        reported = getattr(getattr(model.solver, "report", None), "dual_bound", None)
        if mixed and reported is not None and abs(reported) < 1e19:
            return float(reported)
        if attempt.status != "optimal" or attempt.point is None:
            return -math.inf
        value = instance.value(attempt.point)
        names = _OPTION_NAMES.get(self.settings.solver)
        gap = DEFAULT_GAP if names is None else self.settings.gap if "gap" in names else 0.0
        return value - mixed * gap * abs(value)


def _in_order(solution: Floats, instance: Instance) -> Floats:
    """`lower_arrays` puts the continuous columns first. A column in no row may come back as NaN."""
    point = np.empty(len(instance.lower))
    point[np.argsort(instance.integer, kind="stable")] = solution[: len(point)]
    return np.where(np.isnan(point), np.clip(0, instance.lower, instance.upper), point)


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
