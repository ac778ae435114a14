"""What must not cost the answer: odd data, a fault in a heuristic, a nonlinear stage, or a damaged cache."""

import importlib.util
import sys

import pytest

import clsc
from clsc.backends.confirmation import dispatch
from clsc.backends.core.incumbent import Incumbent
from clsc.backends.methods.covering.annealing import Annealing
from clsc.backends.methods.covering.searching import CoverSearch
from clsc.backends.methods.location.searching import Interchange
from tests.backends.methods.instances import covering, messages
from tests.support import parse, solve

pytestmark = pytest.mark.slow

TOWNS = """
set i, j in Towns = 1..30
set Near = {i, j : abs(i - j) <= 2}
var open[Towns] binary
minimize sites: sum{j} open[j]
cover: sum{j in Near[i]} open[j] >= 1  forall i
"""


def test_a_limit_on_the_flows_of_an_origin_with_no_demand_is_recognised():
    text = """
        set i in I = 1..30
        set j in J = 1..10
        param d[i] = if i = 30 then 0 else 5
        var open[J] binary
        var f[I, J] >= 0
        minimize cost: sum{j} 40 * open[j] + sum{i, j} abs(i - 3 * j) * f[i, j]
        demand: sum{j} f[i, j] = d[i]  forall i
        cap: sum{i} f[i, j] <= 60 * open[j]  forall j
        far: sum{j : j <= 3} f[i, j] <= 4  forall i
    """
    solution = solve(text)
    assert solution.objective == pytest.approx(473)
    with pytest.raises(clsc.ClscError, match="breaks the structure of location"):
        solve(text, method="hala")


@pytest.mark.parametrize(("heuristic", "part"), [(Interchange, "structure_in"), (Annealing, "_search")])
def test_auto_survives_a_fault_in_a_heuristic(heuristic, part, sized, monkeypatch):
    problem = covering("partial", 0, weighted=True)
    optimum = problem.solve(method="exact").objective
    sized("small")
    monkeypatch.setattr(heuristic, part, lambda *_: [][0])
    solution = problem.solve(options={"iterations": 1})
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum))
    assert "a heuristic failed (IndexError" in messages(solution)


@pytest.mark.parametrize("method", ["greedy", "irgas"])
def test_a_last_site_that_covers_nothing_is_no_trouble_with_no_time(method, monkeypatch):
    problem = parse(TOWNS.replace("<= 2}", "<= 2 and j < 30}")).compile()
    assert problem.solve(method="greedy").objective == 6
    assert problem.solve(method=method, time_limit=0).objective >= 6
    # The time may also run out just as such sites are to be dropped.
    drop = CoverSearch._drop_dominated
    monkeypatch.setattr(CoverSearch, "_drop_dominated", lambda search: search.context.clock.end_part() or drop(search))
    assert problem.solve(method=method).objective >= 6


def test_no_search_is_prepared_for_the_stages_that_time_did_not_reach(monkeypatch):
    searched, search = [], dispatch.solve

    def using_up_the_time(task, context):
        searched.append(task.stage)
        found = search(task, context)
        if not task.stage:
            context.clock.interrupt()
        return found

    monkeypatch.setattr(dispatch, "solve", using_up_the_time)
    solution = solve("set i in I = 1..30\nvar x[I] >= 0\nc: sum{i} x[i] <= 2\ngoal g[i]: x[i] >= 2 priority i")
    assert (searched, solution.status, solution.stages) == ([0], "feasible", [0] + 29 * [2])


def test_a_later_stage_may_be_nonlinear():
    tilt = "then minimize tilt: abs(sum{j : j <= 15} open[j] - sum{j : j > 15} open[j])"
    assert solve(TOWNS + tilt, method="greedy").stages == pytest.approx([6, 0])


@pytest.mark.parametrize("side", ["", "apart: sum{j : j <= 40} x[j] <= 3"])
def test_a_covering_bound_that_is_too_high_is_dropped(side, sized, monkeypatch):
    """With the side constraint, the raised bound may pass only the heuristic's own answer, which never verifies."""
    true, drop, dropped = CoverSearch._raise_bound, Incumbent.drop_bound, []
    sized("large")
    monkeypatch.setattr(CoverSearch, "_raise_bound", lambda search, bound: true(search, 1.15 * bound))
    monkeypatch.setattr(Incumbent, "drop_bound", lambda best: dropped.append(best.method) or drop(best))
    covering("partial", 2, weighted=True, extra=side).solve(options={"iterations": 1})
    assert "auto" in dropped


@pytest.mark.parametrize(("files", "kept"), [("*.nbi", 0), ("*.nbc", 0), ("*.nb?", 40)])
def test_a_damaged_cache_is_compiled_again_and_mended(files, kept, tmp_path, monkeypatch):
    from clsc.backends.methods.jit import kernel

    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (source := tmp_path / "doubling.py").write_text("def doubled(number):\n    return 2 * number\n")
    specification = importlib.util.spec_from_file_location("doubling", source)
    specification.loader.exec_module(module := importlib.util.module_from_spec(specification))
    monkeypatch.setitem(sys.modules, "doubling", module)
    kernel("i8(i8)")(module.doubled)
    cached = list(tmp_path.rglob(files))
    assert cached
    for file in cached:
        file.write_bytes(file.read_bytes()[:kept])
    assert kernel("i8(i8)")(module.doubled)(21) == 42
    assert kernel("i8(i8)")(module.doubled).stats.cache_hits
