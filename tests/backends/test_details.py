"""The fields of the result that reports need: parts, slacks, balances, places, history and what was run."""

import hashlib
import pickle
from types import SimpleNamespace

import pytest

import clsc
from clsc.backends.core.progress import Progress
from clsc.backends.results import objective_breakdown, slacks
from clsc.backends.results.provenance import settings_of
from clsc.backends.settings import Settings
from tests.backends.reports.samples import GOALS, KEGS
from tests.support import parse, solve


def rows(result, name):
    return [(*row["key"], row["left"], row["right"], row["slack"]) for row in result["constraints"][name]["rows"]]


def test_the_fields_of_a_closed_loop():
    result = solve(KEGS).to_dict()
    assert rows(result, "wash")[:4] == [
        ("Auckland", 3, 120, 120, 0),
        ("Auckland", 2, 105, 120, 15),
        ("Auckland", 1, 0, 120, 120),
        ("Wellington", 1, 0, 0, 0),
    ]
    wash = result["constraints"]["wash"]
    assert (wash["count"], wash["binding"], wash["sense"], wash["description"]) == (6, 1, "<=", "room in the washer")
    assert [(each["name"], each["in"], each["out"]) for each in result["balances"]] == [
        ("brewery", 480, 480),
        ("back", 225, 225),
    ]
    assert result["places"]["I"]["lon"] == [174.76, 174.78, 178.44, -171.76]
    assert result["names"]["empty"]["route"] == {"from": [0], "to": [1]}
    assert [each["places"] for each in result["names"]["empty"]["positions"]] == [["I"], ["I"], []]
    assert (result["history"][-1]["incumbent"], result["history"][-1]["bound"]) == pytest.approx((3965, 3965))


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("profit", [("profit", 24, 0), ("income", 30, 1), ("costs", -6, 1), ("a", -1, 2), ("b", -5, 2)]),
        ("2 * a - (b - 7) + x[1]", [("2 * a", 2, 0), ("b", -5, 0), ("other terms", 8, 0)]),
        ("sum{t} net[t]", [("net", 27, 0), ("sales", 30, 1), ("x[t]", -3, 1)]),
        ("sum{t : t > 1} net[t]", [("sum{t : t > 1} net[t]", 18, 0)]),
        ("x[1] + x[2]", []),
    ],
)
def test_the_objective_is_split_into_its_lets(objective, expected):
    result = solve(f"""
        set t in T = 1..2
        var x[t] >= t <= t
        let sales[t] = 10 * x[t]
        let net[t] = sales[t] - x[t]
        let income = 10 * sum{{t}} x[t]
        let a = x[1]
        let b = 2.5 * x[2]
        let costs = a + b
        let profit = income - costs
        maximize best: {objective}
    """).to_dict()
    assert [(each["name"], each["value"], each["depth"]) for each in result["parts"]] == expected


def test_an_objective_solved_by_priority_is_not_split_as_if_it_were_one():
    text = "var x >= 1 <= 1\nlet a = x\ngoal g: x >= 2\ngoal h: x >= 5 priority 2\nlet b = deviation\nminimize c: a + b"
    assert solve(text).to_dict()["parts"] == []


def test_rows_are_told_as_written_where_the_compiler_rewrote_them():
    result = solve("""
        set i in I = 1..2
        var x[i] >= 3 * i <= 3 * i
        var y[i] binary >= i - 1 <= i - 1
        peak: max{i} x[i] <= 10
        low: x[i] <= 4 when y[i] = 0    forall i
        chain: 1 <= x[1] <= 8
    """).to_dict()
    assert set(result["constraints"]) == {"peak", "low", "chain.1", "chain.2"}
    assert set(result["names"]) == {"x", "y"}
    assert rows(result, "peak") == [(6, 10, 4)]
    assert rows(result, "low") == [(1, 3, 4, 1), (2, 6, 4, None)]
    assert rows(result, "chain.1") + rows(result, "chain.2") == [(1, 3, 2), (3, 8, 5)]


def test_a_row_added_through_linopy_is_told_as_it_was_solved():
    problem = parse("var x >= 0\nmaximize most: x").compile()
    model = problem.linopy
    model.add_constraints(2 * model.variables["x"] <= 6, name="added")
    solution = problem.solve()
    model.add_constraints(model.variables["x"] <= 1, name="later")
    assert solution.to_dict()["constraints"]["added"]["rows"] == [
        {"key": [], "left": 6, "right": 6, "slack": 0, "dual": 0.5}
    ]


def test_the_result_lists_the_tightest_thousand_rows():
    result = solve("set i in I = 1..3000\nvar x[i] >= i <= i\nroom: x[i] <= 3000 forall i").to_dict()
    assert [row[0] for row in rows(result, "room")] == list(range(3000, 2000, -1))
    assert result["constraints"]["room"]["count"] == 3000


def test_a_solve_that_nobody_reports_works_nothing_out(monkeypatch):
    for owner, name in ((slacks.ConstraintRows, "listed"), (slacks, "balances"), (objective_breakdown, "of_objective")):
        monkeypatch.delattr(owner, name)
    assert solve(KEGS).objective == 3965


def test_a_pickled_solution_tells_the_same():
    solution = solve(GOALS)
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy.to_dict(), str(copy)) == (solution.to_dict(), str(solution))


def test_goals_as_a_frame():
    goals = solve(GOALS).goals
    assert goals["key"].tolist() == [(), (1,), (2,), (3,), ()]
    assert goals["value"].tolist() == pytest.approx([3915, 140, 55, 60, 3915])
    assert solve("var x").goals.empty


def test_what_was_run(tmp_path):
    files = {
        "m.clsc": 'include "n.clsc"\nvar x >= a\nminimize c: x\nscenario s: a *= 2\nscenario t extends s: a *= 3\n',
        "n.clsc": "param a\nread numbers[]: a\n",
        "numbers.csv": "a\n1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode())
    hashes = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    solution = clsc.load(tmp_path / "m.clsc").solve(scenario="t", changes="a += 1", gap=0.25, seed=4)
    run = solution.to_dict()["run"]
    assert (run["scenario"], run["changes"]) == ("t", ["a *= 2", "a *= 3", "a += 1"])
    assert (run["settings"]["gap"], run["settings"]["seed"], run["versions"]["clsc"]) == (0.25, 4, clsc.__version__)
    assert run["files"] == {str(tmp_path / name): hashes[name] for name in ("m.clsc", "n.clsc")}
    assert run["tables"] == {"numbers": hashes["numbers.csv"]}
    (tmp_path / "numbers.csv").unlink()
    assert solution.to_dict()["run"] == run


def test_a_solver_s_licence_is_not_handed_on():
    options = settings_of(Settings(options={"WLSSecret": "abc", "presolve": "off"}))["options"]
    assert options == {"WLSSecret": "(hidden)", "presolve": "off"}


def test_a_long_history_is_thinned_but_keeps_its_ends():
    clock = SimpleNamespace(elapsed=0)
    progress = Progress(clock, False)
    progress.begin("", -2.0)
    for clock.elapsed in range(5000):
        progress.incumbent = -clock.elapsed
        progress.show()
    assert 50 < len(progress.history) <= 200
    assert [each["incumbent"] for each in (progress.history[0], progress.history[-1])] == [0, 9998]
