"""The optimum that each solver finds in an exported file, by its own reader. None means that the file is infeasible."""

import re
import shutil
import subprocess

import highspy
import pytest

from tests.support import glpsol


def highs(file):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(file)) != highspy.HighsStatus.kError
    solver.run()
    status = solver.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return solver.getObjectiveValue() if status == "kOptimal" else None


def cbc(file):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed (Debian: coinor-cbc)")
    answer = file.with_suffix(".answer")
    answer.unlink(missing_ok=True)
    log = subprocess.run(
        ["cbc", file, "solve", "solution", answer], capture_output=True, text=True, check=True, timeout=60
    ).stdout
    assert not re.search("###|errors on input", log), log
    status, _, value = answer.read_text().splitlines()[0].partition(" - objective value ")
    assert status in ("Optimal", "Infeasible", "Integer infeasible")
    return float(value) if status == "Optimal" else None


def scip(file):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(file))
    model.optimize()
    return model.getObjVal() if model.getNSols() else None


def gurobi(file):
    gurobipy = pytest.importorskip("gurobipy", reason="gurobipy is not installed")
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.read(str(file), environment) as model:
        model.optimize()
        return model.ObjVal if model.SolCount else None


def cplex(file):
    with pytest.importorskip("cplex", reason="cplex is not installed").Cplex() as model:
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        model.read(str(file))
        model.solve()
        return model.solution.get_objective_value() if model.solution.is_primal_feasible() else None


READERS = [highs, glpsol, cbc, scip, gurobi, cplex]
