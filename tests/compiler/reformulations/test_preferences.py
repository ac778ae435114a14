"""Linear physical programming. The limits and the point are Tables 7 and 8 of Joshi and Gupta; the weights
and the score were worked out from them apart from clsc. The rest is hand arithmetic."""

import pytest

from tests.support import error, solve

TABLE_7 = """
    param unit = 1
    var TC, QDIS, MV, Q
    prefer cost: unit * TC below (7000 * unit, 7450 * unit, 8300 * unit, 10000 * unit, 12000 * unit)
    prefer waste: QDIS below (0, 65, 95, 140, 200)
    prefer value: MV above (6900, 5420, 4200, 2700, 2150)
    prefer quality: Q above (1970, 1500, 1000, 500, 0)
"""
TABLE_8 = "TC = 7239.03, QDIS = 134, MV = 4642.58, Q = 482"


def test_the_weights_of_table_7():
    weights = [next(iter(each["weights"].values())) for each in solve(TABLE_7).to_dict()["goals"]]
    assert weights[0] == pytest.approx([2.22222e-4, 1.66013e-4, 2.52353e-4, 1.15626e-3], rel=1e-5)
    assert weights[1] == pytest.approx([1.53846e-3, 9.46154e-3, 1.32000e-2, 3.56950e-2], rel=1e-5)
    assert weights[2] == pytest.approx([6.75676e-5, 2.02924e-4, 4.55508e-4, 5.80800e-3], rel=1e-5)
    assert weights[3] == pytest.approx([2.12766e-4, 4.47234e-4, 1.51800e-3, 5.00940e-3], rel=1e-5)


@pytest.mark.parametrize("unit", [1, 100, 1e-6, 1e6])
def test_the_point_of_table_8_scores_the_same_in_any_unit(unit):
    solution = solve(TABLE_7, params={"unit": unit}, changes=TABLE_8)
    assert solution.objective == pytest.approx(3.385577, abs=1e-6)
    ranges = [each["range"] for each in solution.to_dict()["goals"]]
    assert ranges == ["desirable", "undesirable", "tolerable", "highly undesirable"]


@pytest.mark.parametrize("unit", [1, 100, 1e-6, 1e6])
def test_a_change_of_unit_changes_no_decision(unit):
    # A dollar saves a twentieth of an item. The slopes cross at the end of the tolerable cost.
    solution = solve(TABLE_7 + "    trade: QDIS = 120 - (TC - 7000) / 20", params={"unit": unit})
    assert (solution["TC"], solution["QDIS"]) == pytest.approx((8100, 65))


@pytest.mark.parametrize(
    ("stock", "score", "reached"),
    [
        (50, 0, "ideal"),
        (60, 0, "ideal"),
        (65, 0.05, "desirable"),
        (20, 0.1 + 0.11, "tolerable"),
        (5, 0.1 + 0.11 + 0.121 + 0.1331 / 2, "highly undesirable"),
        (101, None, None),
        (-1, None, None),
    ],
)
def test_a_range_is_preferred_from_both_sides(stock, score, reached):
    text = "var S\nprefer stock: S above (40, 30, 20, 10, 0) below (60, 70, 80, 90, 100)"
    solution = solve(text, changes=f"S = {stock}")
    assert solution.objective == pytest.approx(score)
    assert [each["range"] for each in solution.to_dict()["goals"]] == [reached] * bool(reached)


def test_a_value_is_preferred_where_the_sides_meet():
    assert solve("var S\nprefer stock: S below (5, 6, 7, 8, 9) above (5, 4, 3, 2, 1)")["S"] == pytest.approx(5)


def test_each_key_is_a_criterion():
    text = "set i in I = 1..3\nvar x[I] >= 2\nprefer low[i]: x[i] below (0, 1, 2, 3, 4)"
    assert solve(text).objective == pytest.approx(3 * (0.1 + 1.1 * 2 * 0.1))


def test_a_preference_is_at_priority_one():
    text = "var x\nprefer low: x below (0, 1, 2, 3, 4)\ngoal high: x >= 3 weight 100 priority 2"
    assert solve(text).stages == pytest.approx([0, 300])


def test_the_last_limit_holds_under_any_objective():
    solution = solve("var x\nprefer low: x below (0, 1, 2, 3, 4)\nmaximize x")
    assert solution.objective == 4
    assert [each.message for each in solution.warnings] == [
        "no objective uses the preference `low`, so only its last limit holds"
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("prefer p: x below (0, 2, 1, 3, 4)", "must rise at every step"),
        ("prefer p: x above (0, 1, 2, 3, 4)", "must fall at every step"),
        ("prefer p: x below (0, 1, 2, 3, inf)", "must be finite"),
        ("prefer p: x below (0, 1, k, 3, 4)", "but they are 0, 1, 1, 3, 4"),
        ("prefer p: x below (0, 1, 2, 3)", "takes five limits, not 4"),
        ("prefer p: x below (0, 1, 2, 3, 4) above (k, 0, -1, -2, -3)", "no value is ideal"),
        ("minimize worst_deviation\nprefer p: x below (0, 1, 2, 3, 4)", "can't stand beside the preference `p`"),
        ("minimize p.over\nprefer p: x below (0, 1, 2, 3, 4)", "only a goal has `.over`"),
    ],
)
def test_a_slip_is_refused_at_its_line(text, words):
    found = error(f"param k = 1\nvar x\n{text}")
    assert (found.line, words in found.message) == (3, True)
