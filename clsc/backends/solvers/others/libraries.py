"""SCIP, Gurobi and CPLEX, through their own Python packages. Each is told to print nothing."""

import math
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from clsc.backends.core.result import Status
from clsc.backends.solvers.others.job import Job, Outcome

_SCIP = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,
    "unknown": None,
}
"""Any other status is a limit."""
_GUROBI = {
    "OPTIMAL": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "CUTOFF": Status.INFEASIBLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "INF_OR_UNBD": Status.UNBOUNDED,
    "INTERRUPTED": Status.UNKNOWN,
}
"""Any other is unclear, unless it names a limit. So it is for CPLEX."""
_CPLEX_ABORTED = ("abort_user", "MIP_abort_feasible", "MIP_abort_infeasible")
_CPLEX = {
    **dict.fromkeys(("optimal", "MIP_optimal", "optimal_tolerance"), Status.OPTIMAL),
    **dict.fromkeys(("infeasible", "MIP_infeasible"), Status.INFEASIBLE),
    **dict.fromkeys(("unbounded", "MIP_unbounded"), Status.UNBOUNDED),
    **dict.fromkeys(("infeasible_or_unbounded", "MIP_infeasible_or_unbounded"), Status.UNBOUNDED),
    **dict.fromkeys(_CPLEX_ABORTED, Status.UNKNOWN),
}


def scip(job: Job) -> Outcome:
    package, options = import_module("pyscipopt"), dict(job.options)
    model = package.Model()
    model.hideOutput()
    model.readProblem(job.written())
    # These three are not parameters of SCIP's. They are linopy's names for its groups of settings.
    levels = package.SCIP_PARAMSETTING
    for name, values in (
        ("setEmphasis", package.SCIP_PARAMEMPHASIS),
        ("setHeuristics", levels),
        ("setPresolve", levels),
    ):
        if name in options:
            getattr(model, name)(getattr(values, options.pop(name).upper()))
    for name in options:
        try:
            model.getParam(name)
        except KeyError:
            raise ValueError(f"scip has no option `{name}`") from None
    # SCIP's own handler of Ctrl-C prints to standard output.
    model.setParams({"misc/catchctrlc": False, **options})

    def stop() -> None:
        # SCIP refuses between two of its stages, and is then asked again.
        with suppress(Exception):
            model.interruptSolve()

    # An older PySCIPOpt keeps the interpreter's lock, so it solves on through Ctrl-C.
    job.watched(getattr(model, "optimizeNogil", model.optimize), stop)
    words, point = model.getStatus(), None
    if model.getNSols():
        best, columns = model.getBestSol(), sorted(model.getVars(), key=lambda column: int(column.name[1:]))
        point = np.array([best[column] for column in columns])
    started = model.getStage() > package.SCIP_STAGE.PROBLEM
    return Outcome(_SCIP.get(words, Status.UNKNOWN), words, point, model.getDualbound() if started else -math.inf)


def gurobi(job: Job) -> Outcome:
    package = import_module("gurobipy")
    with package.Env(empty=True) as environment:
        environment.setParam("LogToConsole", 0)
        environment.start()
        with package.read(job.written(), environment) as model:
            for name, value in job.options.items():
                if name.replace("_", "").lower() != "logtoconsole":
                    model.setParam(name, value)
            job.watched(model.optimize, model.terminate)
            words = _name_of(model.Status, package.GRB.Status)
            point, bound, duals = np.array(model.getAttr("X")) if model.SolCount else None, -math.inf, None
            # Gurobi raises for an attribute that it has no value for.
            with suppress(AttributeError, package.GurobiError):
                if job.mixed:
                    bound = model.ObjBound
                else:
                    duals = np.array(model.getAttr("Pi"))
    return Outcome(_status(words, _GUROBI), words, point, bound, duals)


def cplex(job: Job) -> Outcome:
    package = import_module("cplex")
    with package.Cplex() as model:
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        for name, value in {"mip.tolerances.absmipgap": 0, **job.options}.items():
            parameter = model.parameters
            for part in name.split("."):
                parameter = getattr(parameter, part)
            parameter.set(value)
        model.read(job.written())
        job.watched(model.solve, model.use_aborter(package.Aborter()).abort)
        solution, point, bound, duals = model.solution, None, -math.inf, None
        words = solution.status[solution.get_status()]
        with suppress(package.exceptions.CplexSolverError):
            point = np.array(solution.get_values()) if solution.is_primal_feasible() else None
        with suppress(package.exceptions.CplexSolverError):
            if job.mixed:
                bound = solution.MIP.get_best_objective()
            else:
                duals = np.array(solution.get_dual_values())
    # CPLEX catches Ctrl-C itself, and the rest of the search must end too.
    if words in _CPLEX_ABORTED and not job.clock.interrupted:
        job.clock.interrupt()
    return Outcome(_status(words, _CPLEX), words, point, bound, duals)


def _name_of(code: int, constants: Any) -> str:
    return next((name for name in dir(constants) if name.isupper() and getattr(constants, name) == code), str(code))


def _status(words: str, known: dict[str, Status]) -> Status | None:
    return known.get(words, Status.UNKNOWN if "limit" in words.lower() else None)
