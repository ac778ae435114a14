"""Variables, constraints, checks, balances and objectives."""

from math import inf

import pytest

from tests.compiler.compiled import Compiled, bounds, refusal, rows, warnings
from tests.support import errors, parse, solve


def test_bounds():
    text = """
        set k in K = 1..2
        var free
        var x, y binary
        var n[k] integer >= 0.5 <= 1.5 * k
        var twice >= 1 >= 2 <= inf
        flow f[k, k' : k < k'] <= 4
        flow g[k, k', k'' : k < k' and k'' = 1] from k'' to (k, k') >= 1
    """
    assert bounds(text) == {
        "free": (-inf, inf),
        "x": (0, 1),
        "y": (0, 1),
        "n[1]": (1, 1),
        "n[2]": (1, 3),
        "twice": (2, inf),
        "f[1,2]": (0, 4),
        "g[1,2,1]": (1, inf),
    }


def test_a_bound_that_leaves_no_finite_value():
    assert refusal("var x >= inf")[0] == "`inf` leaves `x` no finite value"


def test_a_row_goes_by_its_name_or_else_its_number():
    assert list(rows("var x\ncap (4.11): x <= 1\n(29): x <= 2\nbalance (13): x = 0")) == ["cap", "(29)", "balance"]
    assert list(rows("var x\nbalance (13): x = 0\nbalance: x = 0")) == ["(13)", "balance@3"]


def test_a_chain_gives_a_row_for_each_comparison():
    assert rows("var x, y\nc: 1 <= x <= y + 2") == {"c.1": "- x <= -1", "c.2": "x - y <= 2"}


def test_a_domain_may_follow_the_label():
    assert rows("set k in K = 1..2\nvar x\nc[k]: x <= k + m forall m in 1..k : m = 2") == {"c[2,2]": "x <= 4"}


def test_a_row_with_no_variables_is_dropped_if_true():
    assert rows("var x\nc: 0 * x <= 1\nd: x - x = 1 - 0.9 - 0.1\ne: x <= inf") == {}


def test_a_row_with_no_variables_makes_the_model_infeasible_by_name_if_false():
    result = solve("set k in K = 1..2\nvar x[k : k = 1]\nserve: x[k] >= 1 forall k").to_dict()
    assert result["status"] == "infeasible"
    assert [(each["name"], each["key"], each["line"]) for each in result["conflict"]] == [("serve", [2], 3)]


def test_a_row_that_asks_for_infinity():
    assert refusal("var x\nc: x >= inf") == (
        "`c` asks its variables to reach an infinite value",
        "Only `<= inf` and `>= -inf` can hold.",
    )


def test_a_check_that_fails_gives_its_words_and_its_numbers():
    text = 'set m in M = 1..3\nparam share[M] = 0.25\ncheck sum{m} share[m] = 1 "market shares must add up"'
    assert refusal(text) == ("this check fails: market shares must add up", "It reads 0.75 = 1.")
    assert refusal("set m in M = 1..3\ncheck 2 * m <= 2 forall m") == (
        "this check fails at m = 2",
        "It reads 4 <= 2. So it is at 1 more key.",
    )
    parse("check 0.1 + 0.2 = 0.3").compile()


NETWORK = """\
set i in I = {a, b, c}
set A within I * I = {(a, b), (b, c)}
flow H[A]
"""


def test_a_balance_that_is_a_dead_end_gets_a_warning():
    assert sorted(warnings(NETWORK + "balance node: sum{i'} H[i', i] = sum{i'} H[i, i'] forall i")) == [
        (4, 'the balance `node` can receive but not send at i = "c"'),
        (4, 'the balance `node` can send but not receive at i = "a"'),
    ]


def test_supply_and_demand_are_no_dead_ends_and_plain_equations_are_not_examined():
    data = "param supply[I] = {a: 5} default 0\nparam demand[I] = {c: 5} default 0\n"
    assert warnings(NETWORK + data + "balance: supply[i] + sum{i'} H[i', i] = demand[i] + sum{i'} H[i, i'] ∀ i") == []
    assert warnings(NETWORK + "node: sum{i'} H[i', i] = sum{i'} H[i, i'] forall i") == []


def test_the_first_objective_is_the_default():
    model = parse("var x, y\nminimize cost (1): 2 * x + 1\nthen maximize y\nmaximize gain: 3 * y")
    for choice, expected in ((None, {"x": 2}), ("(1)", {"x": 2}), ("gain", {"y": 3})):
        assert {name: cost for (name, _), cost in Compiled(model.compile(objective=choice)).costs.items()} == expected


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("minimize cost: x + inf", "the objective `cost` has an infinite term"),
        ("minimize x tolerance -1%", "a tolerance is a fraction of the optimum, 0 or more"),
    ],
)
def test_faulty_objectives(objective, message):
    assert refusal("var x\n" + objective)[0] == message


def test_all_faults_in_the_data_come_in_one_run_and_each_once():
    text = "param a = 1 / 0\nparam b = 2 * a\nparam c\nvar x <= b\nvar y\nd: y <= c\ncheck 1 > 2\ne: y <= b"
    assert [each.line for each in errors(text)] == [1, 6, 7]
