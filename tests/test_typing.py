"""What a type checker tells a user: of the manual's examples, of mistakes, and of a result's fields."""

import inspect
import re
import subprocess
import sys
import types
import typing

import pytest

import clsc
from clsc.backends.results.public_schema import Result
from clsc.keywords import CompileKeywords, SolveKeywords
from tests.manual import blocks
from tests.support import ROOT, solve

MISTAKES = """
import clsc
import pandas as pd

model = clsc.load("depots.clsc")
solution = model.solve({"needs": pd.DataFrame()}, fix={"open": pd.DataFrame(), "ship": "plan.json"}, start="plan.json")
table: pd.DataFrame = clsc.sweep(model, {"need": [1, 2]}, time_limit=5, gap=None, fix=solution, add=["open[Linz] = 1"])
total: float = 2 * float(solution["total"]) + sum(solution["ship"][each] for each in solution.set("D"))
solution["ship"].reindex(solution.set("D")).loc[solution.set("D")]
model.solve(timelimit=5)  # call-arg
model.solve(time_limit="5")  # arg-type
clsc.sweep(model, gaps=0.1)  # call-arg
clsc.pareto(model, ["a", "b"], threads="2")  # arg-type
clsc.vss(model, params=[1])  # arg-type
solution.status == "optimum"  # comparison-overlap
solution.to_dict()["objectve"]  # typeddict-item
solution.to_dict()["parts"][0]["value"] + 1  # operator
solution.to_dict()["constraints"]["room"]["rows"][0]["slak"]  # typeddict-item
solution["ship"].tolist()[0].upper()  # attr-defined
solution.reduced_cost(1)  # arg-type
"""


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    """The line and the code of mypy's errors in each file. It runs outside the project, with none of its settings."""
    folder = tmp_path_factory.mktemp("typed")
    examples = "\n".join(each.text for each in blocks(ROOT / "docs" / "python.md") if each.language == "python")
    (folder / "examples.py").write_text(f"# mypy: disallow-any-expr\n{examples}", encoding="utf-8")
    (folder / "mistakes.py").write_text(MISTAKES)
    # The cache outlives the test, since reading pandas and linopy takes most of the time.
    words = ["--strict", "--config-file=", f"--cache-dir={ROOT / '.mypy_cache' / 'user'}", "examples.py", "mistakes.py"]
    run = subprocess.run([sys.executable, "-m", "mypy", *words], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 1, run.stdout + run.stderr
    return re.findall(r"(?m)^(.+?):(\d+): error: (.*)\[([\w-]+)\]$", run.stdout)


@pytest.mark.slow
def test_the_examples_pass_strictly_with_no_any(faults):
    assert [each for each in faults if each[0] != "mistakes.py"] == []


@pytest.mark.slow
def test_mistakes_are_caught(faults):
    marked = {(number, line.split("# ")[1]) for number, line in enumerate(MISTAKES.split("\n"), 1) if "# " in line}
    assert {(int(line), code) for file, line, _, code in faults if file == "mistakes.py"} == marked


def test_model_solve_takes_all_that_its_two_halves_do():
    whole = inspect.signature(clsc.Model.solve).parameters
    halves = {**inspect.signature(clsc.Model.compile).parameters, **inspect.signature(clsc.Problem.solve).parameters}
    for name, half in halves.items():
        assert (whole[name].default, whole[name].annotation) == (half.default, half.annotation)
    assert {*CompileKeywords.__annotations__, *SolveKeywords.__annotations__} < set(halves)


def misfits(value, kind, place):
    """The places at which a value is not of a type."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return min((misfits(value, each, place) for each in parts), key=len)
    if typing.is_typeddict(kind) and isinstance(value, dict):
        fields = typing.get_type_hints(kind)
        found = [f"{place}.{name}" for name in (kind.__required_keys__ - set(value)) | (set(value) - set(fields))]
        return found + [
            it for name in {*value} & {*fields} for it in misfits(value[name], fields[name], f"{place}.{name}")
        ]
    if origin is list and isinstance(value, list):
        return [it for each in value for it in misfits(each, parts[0], place)]
    if origin is dict and isinstance(value, dict):
        return [it for name, each in value.items() for it in misfits(each, parts[1], f"{place}.{name}")]
    fits = value in parts if origin is typing.Literal else type(value) in (kind, int if kind is float else kind)
    return [] if fits else [place]


NETWORK = """
    set p in P = {a, b}
    set c in C = 1..2
    param lat[P] = {a: 48.3, b: 47}
    param lon[P] = {a: 14.3, b: 15}
    locate P at lat, lon
    param need = 5 "tons"
    param room = 8
    var open[P] binary
    flow ship[P, C]
    let rents = 3 * sum{p} open[p]
    let undefined = 1 / (rents - rents)
    minimize cost: rents + sum{p, c} ship[p, c]
    balance serve: sum{p} ship[p, c] = need forall c
    fits: sum{c} ship[p, c] <= room * open[p] forall p
    scenario busy: need = 8 "a good year"
"""
OUTCOMES = """
    set o in O = 1..3
    decide open first
    outcome o: need = uniform(4, 6)
"""
GOALS = """
    goal few: rents <= 1 weight 2.5
    prefer thrift: rents below (1, 2, 4, 8, 16)
    minimize missed: deviation
    then minimize cheap: rents
"""


@pytest.mark.parametrize(
    ("text", "options", "field"),
    [
        (NETWORK, {"scenario": "busy", "options": {"presolve": "off"}}, "degenerate_duals"),
        (NETWORK + GOALS, {"objective": "missed"}, "goals"),
        (NETWORK, {"params": {"need": 99}}, "relaxation"),
        ("var x\nminimize x", {}, "runaways"),
        ("var x >= 0\nparam p = 1\nminimize p * x\nuncertain p by 1", {}, "uncertain"),
        (NETWORK + OUTCOMES, {"changes": "open = 1"}, "interval"),
        pytest.param(NETWORK + OUTCOMES, {"changes": "open = 1", "jobs": 1}, "outcomes", marks=pytest.mark.slow),
    ],
    ids=["network", "goals", "infeasible", "unbounded", "robust", "outcomes", "apart"],
)
def test_real_results_have_the_type_that_to_dict_claims(text, options, field, monkeypatch):
    if "jobs" in options:
        monkeypatch.setattr("clsc.studies.stochastic.solving.SMALL", 0)
    result = solve(text, **options).to_dict()
    assert result[field]
    assert misfits(result, Result, "result") == []
