"""Functions, conditions, aggregates, distances and `let`s."""

import math

import pytest

from tests.compiler.compiled import holds, refusal, rows, value
from tests.support import solve


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("abs(-2)", 2),
        ("floor(-1.5)", -2),
        ("ceil(-1.5)", -1),
        ("ceil(0.1 * 3 / 0.1)", 3),
        ("floor(0.29 * 100)", 29),
        ("round(2.5)", 3),
        ("round(-0.5)", -1),
        ("round(0.49)", 0),
        ("sqrt(9)", 3),
        ("log(exp(2))", 2),
        ("sin(radians(30))", 0.5),
        ("cos(0)", 1),
        ("mod(-1, 3)", 2),
        ("mod(1, -3)", -2),
        ("mod(0.3, 0.1)", 0),
        ("mod(1e15 + 1, 1e15)", 1),
        ("min(3, 1, 2) + 10 * max(1, inf * -1)", 11),
        ("1 / inf", 0),
        ("prod{k in 1..4} k", 24),
        ("prod{k in 1..0} k + sum{k in 1..0} k", 1),
        ("min{k in 2..4} k * max{m in 1..k} m", 4),
    ],
)
def test_functions(expression, expected):
    assert value(expression) == pytest.approx(expected, abs=1e-12)


def test_comparisons_allow_a_billionth():
    assert holds("0.1 + 0.2 = 0.3 and 0.1 + 0.2 <= 0.3 and not 0.1 + 0.2 > 0.3")
    assert holds("1e12 + 1 = 1e12 and 1 + 1e-8 > 1 and 1e-20 > 0 and inf = inf and 1e300 < inf")


def test_and_or_and_if_evaluate_only_what_they_need():
    declarations = "set k in K = 0..2\nparam lacking"
    assert value("sum{k : k > 0 and 2 / k > 1} 1", declarations) == 1
    assert value("sum{k : k = 0 or 2 / k > 1} 1", declarations) == 2
    assert value("sum{k} (if k > 0 then 2 / k else 10)", declarations) == 13
    assert value("sum{k} (if k > 5 then lacking else 1)", declarations) == 3
    assert value("sum{k, m in (if k > 5 then 1..lacking else 1..2)} m", declarations) == 9


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("1 / (k - 1)", "`1 / (k - 1)` divides by zero at k = 1"),
        ("sqrt(k - 1)", "`sqrt(k - 1)` is not a number at k = 0"),
        ("log(k)", "`log(k)` is not a number at k = 0"),
        ("mod(1, k)", "`mod(1, k)` is not a number at k = 0"),
        ("k ^ -1", "`k ^ -1` is not a number at k = 0"),
        ("k * inf", "`k * inf` is not a number at k = 0"),
        ("inf - inf", "`inf - inf` is not a number"),
        ("(k + inf) * x", "`(k + inf) * x` has an infinite coefficient at k = 0"),
        ("max{m in 1..k} m", "`max{m in 1..k} m` ranges over nothing at k = 0"),
        ("min{m in K : m > k} m", "`min{m in K : m > k} m` ranges over nothing at k = 2"),
    ],
)
def test_undefined_arithmetic_names_the_key(expression, message):
    assert refusal(f"set k in K = 0..2\nvar x\nc: x <= {expression} forall k")[0] == message


def test_terms_that_cancel_leave_no_rounding_noise():
    assert rows("var x, y\nc: 0.1 * x + 0.2 * x + y <= 0.3 * x") == {"c": "y <= 0"}


def test_a_sum_driven_by_a_default_of_zero_reads_nothing_else_there():
    declarations = "set k in K = 1..3\nparam used[K] = {2: 3} default 0\nparam price[K] = {2: 5}"
    assert value("sum{k} price[k] * used[k]", declarations) == 15


GLOBE = """
set p in P = {origin, east, pole, antipode, nowhere}
set Two within P = {origin, east}
param lat[P] = {origin: 0, east: 0, pole: 90, antipode: 0}
param lon[P] = {origin: 0, east: 1, pole: 0, antipode: 180}
"""


def test_distances_are_great_circles():
    declarations, degree = GLOBE + "locate P at lat, lon", 6371.0088 * math.pi / 180
    assert value("sum{a in Two, b in Two} km(a, b)", declarations) == pytest.approx(2 * degree)
    assert value("km(east, pole) + km(origin, antipode)", declarations) == pytest.approx(270 * degree)
    assert value("miles(origin, east)", declarations) == pytest.approx(degree / 1.609344)


def test_a_member_without_a_place():
    assert refusal(GLOBE + "locate P at lat, lon\nparam d[p] = km(p, pole)") == (
        '"nowhere" has no place',
        "It must be in a set that `locate` names or that is `located`, and have both coordinates.",
    )


def test_latitude_and_longitude_the_wrong_way_round():
    assert refusal(GLOBE + "locate P at lon, lat")[0] == '`lon` is 180 for "antipode", outside -90 to 90'


SOLVED = """\
set t in T = 1..3
param price[T] = {1: 4, 2: 6, 3: 8}
var x[t] >= t - 1
let cost[t] = price[t] * x[t]
minimize sum{t} cost[t]
"""


def test_a_let_that_is_only_reported_may_be_any_formula():
    solution = solve(
        SOLVED
        + """\
let unit[t] = cost[t] / x[t]
let peak = max{t} x[t] * x[t]
let busy = card({t : x[t] > 0.5})
let dear = sum{t : x[t] > 0.5} price[t]
let mean = sum{t} unit[t] / 3
let flagged[t] = if unit[t] > 7 then 1 else 0
"""
    )
    assert solution["cost"].tolist() == [0, 6, 16]
    assert solution["unit"].tolist() == pytest.approx([math.nan, 6, 8], nan_ok=True)
    assert solution["flagged"].tolist() == pytest.approx([math.nan, 0, 1], nan_ok=True)
    assert (solution["peak"], solution["busy"], solution["dear"]) == (4, 2, 14)
    assert math.isnan(solution["mean"])


def test_what_is_decided_by_an_undefined_value_is_undefined_too():
    solution = solve(
        SOLVED
        + """\
let unit[t] = cost[t] / x[t]
let counted = sum{t : unit[t] > 7} 1
let guarded = sum{t : x[t] > 0 and unit[t] > 7} 1
let listed = card({t : not unit[t] > 7})
let later[t] = sum{k in {t' : t' >= t and unit[t'] > 7}} k
let power = unit[1] ^ 0
"""
    )
    assert math.isnan(solution["counted"])
    assert math.isnan(solution["listed"])
    assert solution["later"].tolist() == pytest.approx([math.nan, 3, 3], nan_ok=True)
    assert math.isnan(solution["power"])
    assert solution["guarded"] == 1


def test_variables_that_share_their_names_with_members_compare_as_numbers():
    text = "set P = {a, b}\nvar a, b >= 1"
    assert solve(text + "\nminimize a + b\nlet same = if a = b then 1 else 0")["same"] == 1


def test_missing_data_in_a_report_shows_before_the_solve():
    assert refusal(SOLVED + "param tons\nlet shown = x[1] / tons") == (
        "`tons` has no value",
        "Write `param tons = …`, or pass `--set tons=…`.",
    )
