"""A hint is tested by following it. Expected values are hand arithmetic."""

import re

import pytest

from tests.support import error, solve


def quoted(diagnostic):
    return re.findall("`(.*?)`", diagnostic.hint)


def test_either_or_in_a_goal():
    start = "var a >= 0 <= 4\nvar c >= 0 <= 1\nparam b, d = 7\ngoal g: "
    relation, instead = quoted(error(start + "a >= b or c >= d"))
    assert relation == "a >= b or c >= d"
    assert solve(start + instead).objective == 3


@pytest.mark.parametrize(
    ("relation", "words"),
    [
        ("x >= 1 and y >= 1", "a constraint for each part"),
        ("not x < 1", "Turn the comparison round"),
        ("if 1 > 0 then x >= 1 else y >= 1", "inside a side"),
    ],
)
def test_other_logic_has_advice_of_its_own(relation, words):
    assert words in error(f"var x, y\nc: {relation}").hint


@pytest.mark.parametrize(("strict", "most"), [(1, 5), (0, 9)])
def test_a_condition_on_data_where_there_is_no_forall(strict, most):
    start = f"param strict = {strict}\nvar x <= 9\nmaximize x\nc: "
    (instead,) = quoted(error(start + "x <= 5 when strict = 1"))
    assert solve(start + instead).objective == most


@pytest.mark.slow
def test_a_ratio_inside_a_function():
    start = "var x, y >= 1 <= 4\n"
    declaration, cut, product = quoted(error(start + "maximize min(9, (3 * x + y) / (x + y))"))[:3]
    solution = solve(f"{start}{declaration} >= 0 <= 9\n{cut}\nc: {product} = 3 * x + y\nmaximize min(9, ratio)")
    assert solution.objective == pytest.approx(13 / 5, rel=1e-4)
