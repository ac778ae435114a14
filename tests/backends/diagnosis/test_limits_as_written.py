"""An explanation speaks of the bounds and the data that were written. Expected values are hand arithmetic."""

import pytest

from clsc.backends.reports.wording import relaxation_text
from tests.support import parse, solve

# A unit more costs 10 on the right side of `room`, so it is never the one to give way.
ROOM = "set p in P = {a, b}\nvar made[P] >= 0\nroom: 10 * sum{p} made[p] <= 500\n"


def advice(solution):
    result = solution.to_dict()
    assert result["relaxation_minimal"]
    return list(map(relaxation_text, result["relaxation"]))


@pytest.mark.parametrize(
    ("declared", "need", "change", "bound"),
    [
        ("integer >= 0 <= 3.9", "n >= 4", 0.1, "n <= 3.9"),
        ("integer >= 2.25", "n <= 2", -0.25, "n >= 2.25"),
        ("integer <= 0.75", "n >= 1", 0.25, "n <= 0.75"),
        ("binary <= 0.75", "n >= 1", 0.25, "n <= 0.75"),
        ("integer <= 3.9999999", "n >= 4", 1e-7, "n <= 3.9999999"),
    ],
)
def test_the_bound_of_a_whole_variable_counts_before_rounding(declared, need, change, bound):
    result = solve(f"var n {declared}\nneed: {need}").to_dict()
    assert [each["change"] for each in result["relaxation"]] == [pytest.approx(change, rel=1e-6)]
    assert result["conflict"][1]["text"] == bound
    assert result["relaxation_minimal"]


@pytest.mark.parametrize(("least", "needs_integrality"), [(3.5, True), (4, False)])
def test_fractions_could_meet_a_bound_before_it_is_rounded(least, needs_integrality):
    result = solve(f"var n integer <= 3.9\nneed: n >= {least}").to_dict()
    assert result["conflict_needs_integrality"] == needs_integrality


def test_bounds_with_no_whole_number_between_them():
    solution, told = (
        solve("var n integer >= 2.25 <= 2.5\nminimize n"),
        "at least 2.25 and at most 2.5, as a whole number",
    )
    assert advice(solution) == ["lower its bound by 0.25"]
    assert told in solution.to_dict()["conflict"][0]["text"]
    assert told in solution.warnings[0].message


def test_a_bound_from_python_stands_in_place_of_the_written_one():
    problem = parse("var n integer <= 3.9\nneed: 10 * n >= 40").compile()
    problem.linopy.variables["n"].update(upper=2)
    assert advice(problem.solve()) == ["raise its bound by 2"]


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("quota <= sum{p} made[p]", "lower `quota` from 65 to 50 (by 15)"),
        ("sum{p} made[p] >= quota", "lower `quota` from 65 to 50 (by 15)"),
        ("quota = sum{p} made[p]", "lower `quota` from 65 to 50 (by 15)"),
        ("sum{p} made[p] - quota >= 0", "lower `quota` from 65 to 50 (by 15)"),
        ("made[a] + 5 >= quota - made[b]", "lower `quota` from 65 to 55 (by 10)"),
        ("quota <= sum{p} made[p] <= 99", "lower `quota` from 65 to 50 (by 15)"),
        ("2 * quota <= sum{p} made[p]", "lower `2 * quota` from 130 to 50 (by 80)"),
        ("65 <= sum{p} made[p]", "lower its left side from 65 to 50 (by 15)"),
        ("quota <= sum{p : 1 > 2} made[p]", "lower `quota` from 65 to 0 (by 65)"),
        ("sum{p} made[p] >= 65", "lower its right side by 15"),
    ],
)
def test_a_change_is_told_of_the_data_wherever_it_stands(row, told):
    assert advice(solve(f"{ROOM}param quota = 65\nneed: {row}")) == [told]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("var y[p] <= cap[p]\nneed: 10 * y[b] >= 90", "raise `cap[b]` from 7 to 9 (by 2)"),
        ("var y[p]\nmost: cap[p] >= y[p] forall p\nneed: 10 * y[b] >= 90", "raise `cap[b]` from 7 to 9 (by 2)"),
        (
            "var y[p]\nmost: y[p] <= top forall p\nneed: 10 * y[b] >= 90",
            "raise `top` from 8 to 9 (by 1) here alone: it is used elsewhere too",
        ),
        (
            "var y <= top\nneed: 10 * y >= 90\nvar z <= 8\nother: z >= top",
            "raise `top` from 8 to 9 (by 1) here alone: it is used elsewhere too",
        ),
    ],
)
def test_the_key_is_filled_in_and_other_uses_are_told(text, told):
    start = "set p in P = {a, b}\nparam cap[P] = {a: 1, b: 7}\nparam top = 8\n"
    assert advice(solve(start + text)) == [told]


@pytest.mark.parametrize("hours", [2e6, 2e8, 2e10, 7e11])
def test_advice_is_rounded_so_that_it_works(hours):
    model = parse(f"param quota = {hours}\nvar x >= 0\nhours: 3 * x <= {hours}\ndemand: x >= quota")
    (entry,) = model.solve().to_dict()["relaxation"]
    assert hours / 3 * (1 - 1e-9) <= entry["limit"]["to"] <= hours / 3
    assert hours + entry["change"] <= hours / 3


@pytest.mark.parametrize(
    ("text", "changes", "expected"),
    [
        ("param cap integer = 2\nvar x\nfleet: x / 400 <= cap", [], "raise `cap` from 2 to 3 (by 1)"),
        ("param cap = 2\nvar x <= 400 * cap <= 800", [], "raise its bound by 200"),
        ("param cap = 800\nvar x <= cap", ["x = 800"], "raise its bound by 200"),
        ("param cap = 800\nvar x <= cap <= 5000", [], "raise `cap` from 800 to 1,000 (by 200)"),
    ],
)
def test_advice_names_only_a_change_that_would_help(text, changes, expected):
    assert advice(solve(f"{text}\nneed: 10 * x >= 10_000", changes=changes)) == [expected]
