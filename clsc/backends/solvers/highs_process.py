"""The process in which HiGHS runs, so that it can be stopped when it overruns its time limit.

It reads pickled requests from standard input, writes ("incumbent", …), ("bound", …) and ("done", …)
to standard output, and exits as soon as its input closes, whatever the solver is doing.
"""

import os
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from clsc.common.subprocess_worker import connect

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt"), "no_solution"),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget"), "no_solution"),
}


class HighsError(Exception):
    """An option or a model that HiGHS refused. It reports these by a return status alone, and then carries on."""


def configured(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if highs.setOptionValue(name, text) != highspy.HighsStatus.kOk:
            raise HighsError(name)
    return highs


def load(highs: Any, arrays: dict[str, Any]) -> None:
    entries = len(arrays["data"])
    status = highs.passModel(
        *(len(arrays["lower"]), len(arrays["row_lower"]), entries),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), arrays["offset"]),
        *(arrays[name] for name in ("cost", "lower", "upper", "row_lower", "row_upper", "indptr", "indices", "data")),
        arrays["integer"].astype(np.int32),
    )
    if status == highspy.HighsStatus.kError or highs.getNumNz() != entries:
        raise HighsError("HiGHS refused the model, or dropped some of its coefficients")


def _solve(request: dict[str, Any], send: Callable[..., None]) -> dict[str, Any]:
    # The pool of threads outlives a solve, and refuses a different number of them.
    highspy.Highs.resetGlobalScheduler(True)
    highs = configured(request["options"])
    arrays = request.pop("arrays")
    mixed = bool(arrays["integer"].any())
    load(highs, arrays)
    del arrays
    if mixed and (start := request["start"]) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if request["deadline"] is not None:
        own = highs.getOptionValue("time_limit")[1]
        highs.setOptionValue("time_limit", min(own, max(request["deadline"] - time.time(), 1e-3)))
    _report_progress(highs, send)
    with open(os.devnull, "wb") as null:
        # HiGHS prints some of its internal errors even when it is told to be silent. A status tells of them too.
        os.dup2(2 if highs.getOptionValue("output_flag")[1] else null.fileno(), 1)
    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    result = {"status": _STATUSES.get(status.name, "failed"), "detail": highs.modelStatusToString(status)}
    if status.name == "kMemoryLimit":
        raise MemoryError
    solved = result["status"] == "optimal"
    # With no incumbent HiGHS still hands out a vector, of zeros.
    if solved or info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        result["point"] = np.array(solution.col_value)
    if mixed and info.valid and info.mip_node_count >= 0:
        result["bound"] = info.mip_dual_bound
    elif solved:
        result["bound"] = _dual_bound(info)
    if solved and not mixed and solution.dual_valid:
        result["duals"] = np.array(solution.row_dual)
    if request["ray"] and result["status"] == "infeasible":
        _, found, ray = highs.getDualRay()
        result["duals"] = np.array(ray) if found else None
    return result


def _dual_bound(info: Any) -> float:
    """A first-order method, or a loose tolerance, ends with duals that prove less than the objective, or nothing."""
    value, error = float(info.objective_function_value), float(info.primal_dual_objective_error)
    if info.max_dual_infeasibility > 1e-6 or not error < 1:
        return -np.inf
    # highspy can't return the dual objective. The error is |primal - dual| / (1 + |primal| + |dual|).
    return value if error <= 1e-9 else value - error * (1 + 2 * abs(value)) / (1 - error)


def _report_progress(highs: Any, send: Callable[..., None]) -> None:
    last = -np.inf

    def on_incumbent(event: Any) -> None:
        point = np.asarray(event.data_out.mip_solution)
        columns = np.flatnonzero(point)
        send(("incumbent", event.data_out.objective_function_value, columns, point[columns]))

    def on_check(event: Any) -> None:
        nonlocal last
        if (bound := event.data_out.mip_dual_bound) > last:
            last = bound
            send(("bound", bound))

    highs.cbMipImprovingSolution.subscribe(on_incumbent)
    highs.cbMipInterrupt.subscribe(on_check)


def main() -> None:
    receive, send = connect()
    while True:
        try:
            send(("done", _solve(receive(), send)))
        except MemoryError:
            send(("done", {"status": "failed", "detail": "out of memory"}))
        except Exception as error:
            send(("done", {"status": "failed", "detail": str(error) or type(error).__name__}))


if __name__ == "__main__":
    main()
