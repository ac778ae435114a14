"""Any further solver that linopy finds. Its status is linopy's reading of it, so "infeasible" is left unclear."""

import logging
import math
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from clsc.backends.core.result import Status
from clsc.backends.core.verification import verified
from clsc.backends.solvers.others.job import Job, Outcome
from clsc.compiler.linopy_bridge import milp_to_linopy

_STATUSES = {
    "optimal": Status.OPTIMAL,
    **dict.fromkeys(("time_limit", "iteration_limit", "terminated_by_limit"), Status.UNKNOWN),
    **dict.fromkeys(("user_interrupt", "suboptimal"), Status.UNKNOWN),
}
_one_at_a_time = threading.RLock()


def solve(job: Job) -> Outcome:
    milp, order = job.milp, np.argsort(job.milp.integer, kind="stable")
    columns = {name: getattr(milp, name)[order] for name in ("lower", "upper", "integer", "cost")}
    model = milp_to_linopy(replace(milp, matrix=milp.matrix[:, order], **columns))
    with _silence():
        _, words = model.solve(job.solver, progress=False, sanitize_zeros=False, **job.options)
    if words in ("error", "internal_solver_error", "licensing_problems"):
        raise RuntimeError(words)
    point = duals = None
    with suppress(ValueError, AttributeError):
        # A column in no row may come back as NaN.
        values = model.matrices.sol[np.argsort(order)]
        point = np.where(np.isnan(values), np.clip(0, milp.lower, milp.upper), values)
        duals = None if job.mixed else model.matrices.dual
    bound = getattr(getattr(model.solver, "report", None), "dual_bound", None) if job.mixed else None
    # linopy has no word for many a limit. An answer that holds is kept all the same.
    status = _STATUSES.get(words, None if verified(milp, point) is None else Status.UNKNOWN)
    return Outcome(status, words, point, -math.inf if bound is None else float(bound), duals)


@contextmanager
def _silence() -> Iterator[None]:
    """Solvers print from C, and standard output may be carrying a JSON result.

    All of this is the whole process's, so a second thread waits: it would save the null device, and put that back.
    """
    logger = logging.getLogger("linopy")
    with _one_at_a_time, open(os.devnull, "w") as nowhere, warnings.catch_warnings():
        sys.stdout.flush()
        level, saved = logger.level, os.dup(1)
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
