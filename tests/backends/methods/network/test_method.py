"""The network method as users call it, by name and through `auto`."""

import threading
import time

import pytest

import clsc
from clsc.backends.methods import auto, heuristic_stages, race
from clsc.backends.methods.network.search import tree
from clsc.backends.methods.network.search.rounds import NetworkSearch
from clsc.backends.methods.threads import Threads
from tests.backends.methods.instances import covering, location, messages
from tests.backends.methods.network.families import FAMILIES
from tests.backends.methods.network.styles import loop
from tests.support import parse

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def appliances():
    """HiGHS alone has a gap of some 5% on it after a minute."""
    return clsc.load("appliances").compile()


@pytest.mark.parametrize("family", ["copiers", "arcs-weak", "when", "closed", "profit", "then", "minimax"])
def test_a_small_model_is_proved_optimal(family):
    problem = FAMILIES[family](1)
    solution, exact = problem.solve(method="network", gap=0), problem.solve(method="exact", gap=0)
    assert (solution.status, solution.to_dict()["method"], messages(solution)) == ("optimal", "network", "")
    assert solution.stages == pytest.approx(exact.stages, rel=1e-6)


def test_duals_are_those_of_the_model_as_written():
    problem = loop("total", 2)
    ours = problem.solve(method="network", options={"iterations": 5})
    exact = problem.solve(method="exact")
    assert ours.objective == pytest.approx(exact.objective)
    assert ours.dual("sales").values == pytest.approx(exact.dual("sales").values)


def test_one_seed_and_one_count_give_one_answer_on_any_threads(appliances):
    runs = [appliances.solve(method="network", options={"iterations": 3}, seed=3, threads=each) for each in (1, 2)]
    assert len({(run.objective, run.bound) for run in runs}) == 1
    assert 0 < runs[0].gap < 0.05


def test_auto_picks_it_and_stops_at_the_gap(appliances):
    solution = appliances.solve(gap=0.03)
    assert (solution.status, solution.to_dict()["method"], messages(solution)) == ("optimal", "auto", "")


def test_ctrl_c_keeps_the_answer_and_the_bound_and_leaves_nothing_running(appliances, monkeypatch):
    run, before = Threads.run, set(threading.enumerate())

    def interrupting(threads, jobs):
        if threads.clock.left() > 0 and offered:
            clocks[0].interrupt()
        return run(threads, jobs)

    offered, clocks, enter = [], [], race.Race.__enter__
    monkeypatch.setattr(race.Race, "__enter__", lambda own: clocks.append(own._outer.clock) or enter(own))
    monkeypatch.setattr(NetworkSearch, "adopt", lambda search, _: offered.append(1) if search.best else None)
    monkeypatch.setattr(Threads, "run", interrupting)
    solution = appliances.solve()
    assert (solution.status, messages(solution).count("interrupted")) == ("feasible", 1)
    assert 0.5 * solution.objective < solution.bound < solution.objective
    for each in set(threading.enumerate()) - before:
        each.join(0 if each.daemon else 5)
        assert each.daemon or not each.is_alive()


def test_with_no_memory_for_iterates_the_tree_still_closes(monkeypatch):
    monkeypatch.setattr(tree, "_MEMORY", 0)
    monkeypatch.setattr(tree, "_LEAST_KEPT", 1)
    monkeypatch.setattr(NetworkSearch, "_budget", property(lambda _: 0, lambda *_: None), raising=False)
    problem = FAMILIES["batteries"](2)
    solution = problem.solve(method="network", options={"iterations": 2000})
    assert (solution.status, solution.objective) == (
        "optimal",
        pytest.approx(problem.solve(method="exact").objective, 1e-4),
    )


@pytest.mark.parametrize("method", ["network", "auto"])
@pytest.mark.parametrize(
    ("extra", "status"),
    [
        ("few: sum{w} openW[w] <= 1", "infeasible"),
        ("dry: sum{f} new[f] <= 1", "infeasible"),
        ("var spare >= 0\nthen maximize more: spare", "unbounded"),
    ],
)
def test_a_model_with_no_optimum_is_called_so(method, extra, status, monkeypatch):
    monkeypatch.setattr(auto, "TINY", 0)
    monkeypatch.setattr(race, "MOMENT", 0)
    assert loop("plain", 0, extra).solve(method=method).status == status


def test_the_search_is_given_the_solver_s_incumbent_while_the_solver_runs(appliances, monkeypatch):
    """The search itself finds nothing here, and ends the solve when it is given a point."""

    def waiting(search, _):
        while True:
            time.sleep(0.05)
            yield

    def adopt(search, point):
        if point is not None:
            given.append(search._milp.value(point))
            search._context.clock.interrupt()

    given = []
    monkeypatch.setattr(race, "cores", lambda _: 2)
    monkeypatch.setattr(NetworkSearch, "rounds", waiting)
    monkeypatch.setattr(NetworkSearch, "adopt", adopt)
    monkeypatch.setattr(race.Race, "stop_if_behind", lambda _: None)
    assert appliances.solve(time_limit=60).objective <= given[0] * (1 + 1e-9)


@pytest.fixture(scope="module")
def layers_optimum():
    return location("layers", 1).solve(method="exact").objective


@pytest.mark.parametrize("settings", [{}, {"threads": 1, "time_limit": 100}, {"threads": 2, "time_limit": 100}])
def test_it_follows_the_location_heuristic_and_closes_the_gap(settings, layers_optimum, sized, monkeypatch):
    """The solver is kept out, and the heuristic's own bound is too weak."""
    problem = location("layers", 1)
    sized("large")
    monkeypatch.setattr(heuristic_stages, "HUGE", 0)
    for name in ("start", "leave_to_solver"):
        monkeypatch.setattr(race.Race, name, lambda *_, **__: None)
    searches, rounds = [], NetworkSearch.rounds
    monkeypatch.setattr(NetworkSearch, "rounds", lambda search, start: searches.append(1) or rounds(search, start))
    solution = problem.solve(gap=1e-3, **settings)
    assert (solution.status, messages(solution), len(searches)) == ("optimal", "", 1)
    assert solution.objective == pytest.approx(layers_optimum, 1e-3)


def test_with_no_limit_it_stops_by_itself_on_a_large_location_model(sized, monkeypatch):
    def endless(search, _):
        while search._context.clock.elapsed < 120:
            yield
        pytest.fail("nothing stopped the search")

    sized("large")
    monkeypatch.setattr(heuristic_stages, "_LAST_TRY", 0.5)
    monkeypatch.setattr(NetworkSearch, "rounds", endless)
    monkeypatch.setattr(race.Race, "start", lambda *_, **__: None)
    solution = location("layers", 1).solve()
    assert (solution.status, messages(solution).count("stalled")) == ("feasible", 1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: location("layers", 1),
        lambda: covering("partial", 2, weighted=True, extra="apart: sum{j : j <= 40} x[j] <= 3"),
        lambda: FAMILIES["plain"](0),
    ],
    ids=["location", "covering", "network"],
)
def test_a_proof_that_comes_while_kernels_load_is_not_the_time_running_out(build, sized, monkeypatch):
    def slow_load(threads, module):
        loading.set()
        while not threads.stopped:
            time.sleep(0.01)
        threads.compiling = True
        return False

    loading, run = threading.Event(), race.VerifiedMip.run
    sized("small")
    monkeypatch.setattr(race, "cores", lambda _: 2)
    monkeypatch.setattr(race, "MOMENT", 0)
    monkeypatch.setattr(race.VerifiedMip, "run", lambda solver: loading.wait(30) and run(solver))
    monkeypatch.setattr(Threads, "load", slow_load)
    solution = build().solve()
    assert (solution.status, loading.is_set()) == ("optimal", True)
    assert "the time ran out" not in messages(solution)


def test_auto_gives_whole_number_flows_to_it_and_not_to_the_location_heuristic(monkeypatch):
    starts = []
    monkeypatch.setattr(auto, "TINY", 0)
    monkeypatch.setattr(auto.Auto, "_as_network", lambda *given: starts.append(given[-1]))
    assert FAMILIES["single-source"](0).solve(threads=1, time_limit=100).status == "optimal"
    assert starts == [None]


def test_a_fault_in_it_does_not_cost_auto_the_answer(monkeypatch):
    problem = FAMILIES["appliances"](0)
    monkeypatch.setattr(NetworkSearch, "rounds", lambda *_: [][0])
    solution = problem.solve(options={"iterations": 1})
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(problem.solve(method="exact").objective))
    assert "a heuristic failed (IndexError" in messages(solution)


def test_the_solver_s_own_limit_ends_the_race(appliances):
    assert appliances.solve(options={"time_limit": 0.5}).status in ("feasible", "no_solution")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("var x >= 0\nminimize cost: x\nneed: x >= 1", "it has no binary variable"),
        ("var a, b binary\nminimize cost: a + b\nneed: a + b >= 1", "no binary variable shuts a flow"),
    ],
)
def test_a_model_with_no_gate_is_refused(text, reason):
    with pytest.raises(clsc.ClscError, match=f"`network` is for fixed-charge networks, and this is not one: {reason}"):
        parse(text).compile().solve(method="network")
