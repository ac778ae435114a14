"""Sets, parameters and slacks, read back from Python. Expected values are hand arithmetic."""

import pickle
from math import inf, nan

import pytest

import clsc
from clsc.backends.results import model_data
from tests.support import parse, solve

PLANTS = """
    set p in P = {Lyon, Bonn, Graz}
    set t in T = 1..2
    set Big = {p : p != Graz}
    set A within P * T = {(Bonn, 2), (Lyon, 1)}
    param price = 2
    param need[P, T] = {(Lyon, 1): 5} default 1
    param twice[p, t] = 2 * need[p, t]
    param toll[A] = {(Bonn, 2): 3}
    param boss[P] in P = {Lyon: Bonn, Bonn: Bonn}
    param land[P] text = {Lyon: "France", Bonn: "Germany", Graz: "Austria"}
    param home in P = Graz
    var x[P, T] >= 0
    minimize price * sum{p, t} x[p, t]
    serve: x[p, t] >= need[p, t] forall p, t
    scenario dear: price = 10
"""
HEDGED = """
    set o in O = {low, high}
    param need = 0
    param level[O] = {low: 1, high: 3}
    param spare = 5 - need
    var made, bought >= 0
    minimize 3 * made + 4 * bought
    meet: made + bought >= need
    decide made first
    outcome o: need = level[o]
"""


def unpickled(solution):
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(solution))))


def same(found, expected):
    return found.to_dict() == pytest.approx(expected, nan_ok=True)


@pytest.fixture(scope="module", params=["problem", "solution", "pickled", "infeasible"])
def plants(request):
    changes = ["need[Bonn, *] = 4", *["x = 0"] * (request.param == "infeasible")]
    problem = parse(PLANTS).compile(scenario="dear", params={"need": {("Graz", 2): 0}}, changes=changes)
    if request.param == "problem":
        return problem
    return problem.solve() if request.param == "solution" else unpickled(problem.solve())


def test_a_set_has_its_members_in_order(plants):
    assert (plants.set("P").tolist(), plants.set("P").name) == (["Lyon", "Bonn", "Graz"], "P")
    assert (plants.set("T").tolist(), plants.set("Big").tolist()) == ([1, 2], ["Lyon", "Bonn"])
    assert (plants.set("A").tolist(), plants.set("A").names) == ([("Lyon", 1), ("Bonn", 2)], ["P", "T"])


def test_a_parameter_has_its_defaults_and_every_change(plants):
    assert (plants.param("price"), type(plants.param("price"))) == (10, float)
    assert plants.param("need").tolist() == [5, 1, 4, 4, 1, 0]
    assert (plants.param("twice")["Bonn", 1], plants.param("twice").index.names) == (8, ["P", "T"])
    assert same(plants.param("toll"), {("Lyon", 1): nan, ("Bonn", 2): 3})


def test_a_parameter_may_hold_members_or_text(plants):
    assert plants.param("boss").fillna("none").tolist() == ["Bonn", "Bonn", "none"]
    assert (plants.param("land")["Graz"], plants.param("home")) == ("Austria", "Graz")


def test_an_unknown_set_or_parameter_gets_the_nearest(plants):
    with pytest.raises(KeyError, match="Did you mean `need`"):
        plants.param("nead")
    with pytest.raises(clsc.ClscError, match="there is no set `need`"):
        plants.set("need")


def test_what_is_read_back_lines_up_with_the_answer_and_goes_back_in():
    model = parse(PLANTS)
    solution = model.solve()
    assert (solution["x"] - solution.param("need")).tolist() == [0] * 6
    assert model.solve(params={"need": solution.param("twice"), "A": solution.set("A")}).objective == 40


def test_changing_what_was_read_changes_no_later_solve():
    problem = parse(PLANTS).compile()
    need = problem.param("need")
    need[:] = 99
    assert (problem.param("need").sum(), problem.solve().objective) == (10, 20)


def test_a_pickle_leaves_a_large_parameter_behind(monkeypatch):
    monkeypatch.setattr(model_data, "_MOST_PICKLED", 5)
    solution = unpickled(solve(PLANTS))
    assert solution.param("price") == 2
    with pytest.raises(clsc.ClscError, match="`need` was too large to be pickled"):
        solution.param("need")


def test_a_parameter_with_too_many_keys_is_refused():
    solution = solve("set I = 1..100000\nparam far[I, I] default 0\nvar x >= 0\nminimize x + far[1, 2]")
    with pytest.raises(clsc.ClscError, match="10,000,000,000 keys"):
        solution.param("far")
    assert unpickled(solution).objective == 0


@pytest.mark.parametrize("apart", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_parameter_that_the_outcome_reaches_has_it_as_a_key(apart, monkeypatch):
    monkeypatch.setattr("clsc.studies.stochastic.solving.SMALL", 0)
    solution = solve(HEDGED, **({"changes": "made = 2", "jobs": 1} if apart else {}))
    for each in (solution, unpickled(solution)):
        assert each.param("spare").to_dict() == {"low": 4, "high": 2}
        assert (each.param("level").tolist(), each.set("O").tolist()) == ([1, 3], ["low", "high"])
    for read, name in ((solution.slack, "meet"), (solution.reduced_cost, "made")) if apart else ():
        with pytest.raises(clsc.ClscError, match="solved one by one"):
            read(name)


@pytest.mark.parametrize(
    ("text", "slacks"),
    [
        ("c: x <= 10", {"c": 7}),
        ("c: 2 * x >= 1", {"c": 5}),
        ("c: 10 >= x", {"c": 7}),
        ("c: x = 3", {"c": 0}),
        ("c: 1 <= x <= 8", {"c.1": 2, "c.2": 5}),
        ("c: x <= inf", {"c": inf}),
        ("c: x <= 10 * on", {"c": 7}),
        ("c: x <= 10 when on = 1", {"c": 7}),
        ("c: x <= 1 when on = 0", {"c": nan}),
        ("c: 4 <= 5 when on = 1", {"c": 1}),
        ("c: 4 <= 5 when on = 0", {"c": nan}),
        ("c: x >= 50 or x <= 4", {"c.1": nan, "c.2": 1}),
        ("c: max(x, 1) <= 10", {"c": 7}),
        ("c: abs(x - 5) <= 10", {"c": 8}),
        ("param w = 2\nc: w * x <= 10\nuncertain w by 1 budget 0.5", {"c": 10 - 2.5 * 3}),
        ("then maximize y\nc: y <= 6\nd: y <= 8", {"c": 0, "d": 2}),
    ],
)
def test_a_slack_is_the_distance_between_the_sides(text, slacks):
    solution = solve(f"var x >= 3 <= 99\nvar y >= 0\nvar on binary\nminimize x - on\n{text}")
    for each in (solution, unpickled(solution)):
        assert {name: each.slack(name) for name in slacks} == pytest.approx(slacks, nan_ok=True)


def test_a_key_with_no_row_has_a_slack_too():
    text = """
        set i in I = {a, b, c, d}
        param use[I] = {a: 2, b: 0, c: 1, d: 1}
        param room[I] = {a: 10, b: 4, c: inf, d: 3}
        var x >= 0
        maximize x
        fits: use[i] * x <= room[i] forall i
    """
    assert solve(text).slack("fits").to_dict() == {"a": 4, "b": 4, "c": inf, "d": 0}


def test_there_is_a_slack_for_each_outcome():
    assert solve(HEDGED, changes="made = 2").slack("meet").to_dict() == {"low": 1, "high": 0}


def test_slacks_go_on_past_the_rows_that_a_result_lists():
    solution = solve("set i in I = 1..1500\nvar x >= 0\nmaximize x\nc: x <= i forall i")
    assert solution.slack("c").tolist() == list(range(1500))


def test_a_missing_slack_says_why():
    with pytest.raises(clsc.ClscError, match="no slacks: its status is infeasible"):
        solve("var x <= 1\nc: x >= 2").slack("c")
    with pytest.raises(KeyError, match=r"its parts: `c.1`, `c.2`"):
        solve("var x\nc: 1 <= x <= 2").slack("c")


def test_a_small_slack_on_a_large_row():
    assert solve("var x >= 0 <= 24999996\nmaximize x\nbudget: x <= 25e6").slack("budget") == 4


def test_a_semicontinuous_variable_has_no_reduced_cost():
    solution = solve("var x semicontinuous >= 5 <= 10\nvar y >= 0\nminimize 3 * x + 10 * y\nneed: x + y >= 3")
    assert solution.reduced_cost("y") == 10
    with pytest.raises(clsc.ClscError, match="has no reduced cost"):
        solution.reduced_cost("x")
