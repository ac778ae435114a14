"""What is absent, and lags."""

import pytest

from tests.compiler.compiled import holds, refusal, rows, value, warnings
from tests.support import error

ARCS = """\
set i in I = {a, b, c}
set A within I * I = {(a, b), (b, c)}
param cost[A] = {(a, b): 2, (b, c): 3}
var x[A]
"""


def test_a_missing_value_names_its_key():
    text = """
        set c in C
        set t in T = 1..2
        param demand[C, T]
        read demand[customer, period] into C: demand
        var ship[C, T]
        serve: ship[c, t] >= demand[c, t]  forall c, t
        table demand
          | customer | period | demand |
          | Lyon     | 1      | 5      |
          | Metz     | 1      |        |
    """
    only = error(text)
    assert (only.line, only.column) == (6, 22)
    assert only.message == '`demand` has no value for customer "Lyon", period 2'
    assert only.hint.startswith("2 more keys lack one. Add them to ")
    assert only.hint.endswith(", or declare `param demand[C, T] default 0`.")


def test_a_value_that_is_never_used_may_be_missing():
    assert value("p[a]", "set I = {a, b}\nparam p[I] = {a: 4}\nparam unused") == 4


@pytest.mark.parametrize(
    "term",
    [
        "cost[i, i'] * x[i, i']",
        "x[i, i'] / (1 / cost[i, i'])",
        "cost[i, i'] * (2 * x[i, i'] - x[i, i'])",
        "cost[i, i'] * doubled[i, i'] / 2",
        "max(one[i], cost[i, i']) * x[i, i']",
        "(one[i] * cost[i, i']) * x[i, i']",
    ],
)
def test_an_absent_variable_needs_no_cost(term):
    text = ARCS + "let doubled[(i, i') in A] = 2 * x[i, i']\nlet one[I] = 1\n"
    assert rows(text + f"whole: sum{{i, i'}} {term} <= 9\neach: {term} <= 9 forall i, i'") == {
        "whole": "2 x[a,b] + 3 x[b,c] <= 9",
        "each[a,b]": "2 x[a,b] <= 9",
        "each[b,c]": "3 x[b,c] <= 9",
    }


def test_a_key_outside_a_sparse_parameter():
    assert refusal(ARCS + "minimize x[a, b] * cost[a, c]") == (
        '`cost` has no value for "a", "c"',
        "That key is outside `cost[A]`. Leave it out with a condition, or use `??`.",
    )


def test_a_subscript_that_is_no_member_of_its_root():
    assert refusal("set T = 1..3\nvar s[T]\nminimize sum{k in 1..2} s[2 * k]") == (
        "`2 * k` is 4 at k = 2, which is not a member of `T`",
        "Its members are 1, 2, 3.",
    )


def test_a_fallback_without_a_lag_stands_for_no_value():
    declarations = ARCS + "param toll[A] = {(a, b): 1} default 7"
    assert value("sum{i, i'} (cost[i, i'] ?? 10)", declarations) == 2 + 3 + 7 * 10
    assert value("sum{i, i'} (toll[i, i'] ?? 10)", declarations) == 1 + 8 * 7
    assert value("cost[c, c] ?? cost[a, a] ?? -1", declarations) == -1
    assert holds("has(cost[a, b]) and not has(cost[b, a]) and has(toll[b, a]) and not has(x[b, a])", declarations)


def test_a_member_of_a_union_that_the_position_lacks_has_no_value_not_even_the_default():
    declarations = "set P = {p, q}\nset C = {c}\nset n in N = P union C\nparam cap[P] = {p: 5} default 1\n"
    assert value("sum{n} (cap[n] ?? 100)", declarations) == 106
    assert value("sum{n : has(cap[n])} cap[n]", declarations) == 6
    assert refusal(declarations + "param all = sum{n} cap[n]")[0] == '`n` is "c", which is not a member of `P`'


def test_a_reference_that_exists_nowhere_gets_a_warning():
    message = "`x[i', i]` exists at none of the keys that it is tried at"
    assert warnings(ARCS + "c: x[i', i] <= 1 forall (i, i') in A") == [(5, message)]
    assert warnings(ARCS + "minimize sum{(i, i') in A} x[i', i]") == [(5, message)]
    assert warnings(ARCS + "minimize sum{i, i'} x[i', i]") == []
    assert warnings(ARCS + "param toll[A] default 0\nminimize sum{i, i'} toll[i, i'] * x[i, i']") == []


PERIODS = "set t in T = 1..3\nvar s[T]\n"


def test_a_lag_past_the_end_shows_both_fixes():
    assert refusal(PERIODS + "c: s[t-1] <= 1 forall t") == (
        "`t-1` steps past the end of its set at t = 1",
        "Leave it out with a condition, such as `: t > first(T)`, or give the value past the end: `(s[t-1] ?? 0)`.",
    )
    assert "`: t < last(T)`" in refusal(PERIODS + "minimize sum{t} s[t + 1]")[1]


def test_both_fixes_work():
    assert rows(PERIODS + "c: s[t] = (s[t-1] ?? 7) forall t\nd: s[t + 2] <= 1 forall t : t + 1 < last(T)") == {
        "c[1]": "s[1] = 7",
        "c[2]": "- s[1] + s[2] = 0",
        "c[3]": "- s[2] + s[3] = 0",
        "d[1]": "s[3] <= 1",
    }


def test_a_fallback_with_a_lag_stands_only_for_the_end():
    text = PERIODS + "param d[T] = {1: 5, 3: 5}\n"
    assert refusal(text + "c: s[t] <= (d[t-1] ?? 0) forall t")[0] == "`d` has no value for 2"
    assert value("sum{t : has(d[t-1])} t", text) == 2
    assert rows(PERIODS + "var odd[t : t != 2]\nc: s[t] = (odd[t-1] ?? 7) forall t") == {
        "c[1]": "s[1] = 7",
        "c[2]": "s[2] - odd[1] = 0",
        "c[3]": "s[3] = 0",
    }


def test_steps_may_be_a_parameter_and_run_along_text():
    text = "set m in M = {jan, feb, mar}\nparam lead[M] = {jan: 1, feb: 0, mar: 2}\nvar s[M]\n"
    assert rows(text + "c: (s[m - lead[m]] ?? 0) <= 1 forall m") == {"c[feb]": "s[feb] <= 1", "c[mar]": "s[jan] <= 1"}


def test_integers_with_gaps_step_only_with_prev_and_next():
    text = "set y in Y = {2025, 2030, 2040}\nparam d[y] = y - 2000\n"
    assert refusal(text + "param e[y] = d[y - 1] ?? 0") == (
        "`y - 1` is ambiguous, because the members of `Y` have gaps",
        "To step along the set, write `prev(y)`, `next(y)` or `prev(y, k)`.",
    )
    assert value("sum{y} (d[prev(y)] ?? 1)", text) == 1 + 25 + 30
    assert value("sum{y} (d[prev(y, 2)] ?? 1)", text) == 1 + 1 + 25
    assert value("sum{y} (d[next(next(y))] ?? 1)", text) == 40 + 1 + 1
    assert value("sum{y : y < last(Y)} (next(y) - y) * y", text) == 5 * 2025 + 10 * 2030


@pytest.mark.parametrize(
    "domain", ["K, Late", "K * Late", "Pairs", "Pairs union Pairs", "Pairs \\ {}", "k in K, t in Late : t > 0"]
)
def test_the_end_is_that_of_the_set_declared_at_the_position(domain):
    text = f"""
        set t in T = 1..3
        set K = {{only}}
        set Late within T = {{2, 3}}
        set Pairs within K * Late = {{(only, 2), (only, 3)}}
        var s[{domain}]
        c: s[only, t] = (s[only, t-1] ?? 7) forall t in Late
    """
    assert rows(text) == {"c[2]": "s[only,2] = 7", "c[3]": "- s[only,2] + s[only,3] = 0"}


@pytest.mark.parametrize("condition", ["", ": t > 0"])
def test_a_slice_ends_where_its_members_do(condition):
    text = "set t in T = 1..3\nset K = {only}\nset Open within K * T = {(only, 2), (only, 3)}\n"
    text += f"var s[t in Open[only] {condition}]\nc: s[2] = (s[t-1] ?? 7) forall t : t = 2"
    assert rows(text) == {"c[2]": "s[2] = 7"}


def test_a_lag_into_a_gap():
    assert refusal("set t in T = 1..3\nset Odd within T = {1, 3}\nvar s[Odd]\nc: (s[t-1] ?? 0) <= 1 forall t") == (
        "`t-1` is 2 at t = 3, in a gap of the set declared there",
        "A lag steps along `T`. Leave this key out with a condition.",
    )


def test_a_member_valued_parameter_is_a_subscript():
    declarations = """
        set i in I = 1..3
        set D = {CTD, CEMD}
        param design[I] in D = {1: CEMD} default CTD
        param price[D] = {CTD: 1, CEMD: 10}
    """
    assert value("sum{i} price[design[i]]", declarations) == 12
    assert value("sum{i : design[i] = CTD} i", declarations) == 5


@pytest.mark.parametrize(("lag", "shown"), [("t-lead", "1.5"), ("prev(t, lead)", "1.5"), ("t-lead-1", "2.5")])
def test_a_fractional_lead_time_is_shown_with_its_own_sign(lag, shown):
    text = f"set t in T = 1..3\nparam lead = 1.5\nvar x[T]\nc: x[t] >= (x[{lag}] ?? 0) forall t"
    assert refusal(text)[0] == f"a number of steps must be a whole number, but this is {shown}"
