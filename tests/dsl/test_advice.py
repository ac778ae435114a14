"""A hint is tested by following it. Expected values are hand arithmetic."""

import re

import pytest

from tests.support import error, solve


def quoted(diagnostic):
    return re.findall("`(.*?)`", diagnostic.hint)


def test_either_or():
    start = "var x, y >= 0\nminimize 2 * x + 3 * y\n"
    declaration, first, second = quoted(error(start + "c: x >= 25 or y >= 20"))
    assert solve(f"{start}{declaration}\nc: {first}\nd: {second}").objective == 50


@pytest.mark.parametrize("domain", ["i", "i in I", "k in I"])
def test_either_or_for_each_key(domain):
    start, i = "set i in I = 1..2\nvar x[I], pick[I] >= 0\nminimize sum{i} (x[i] + pick[i])\n", domain[0]
    declaration, first, second = quoted(error(f"{start}c: (x[{i}] >= 3) or pick[{i}] >= 2 * {i} forall {domain}"))
    assert solve(f"{start}{declaration}\nc: {first} forall {domain}\nd: {second} forall {domain}").objective == 2 + 3


def test_either_or_in_a_goal():
    start = "var a >= 0 <= 4\nvar c >= 0 <= 1\nparam b, d = 7\ngoal g: "
    relation, instead = quoted(error(start + "a >= b or c >= d"))
    assert relation == "a >= b or c >= d"
    assert solve(start + instead).objective == 3


@pytest.mark.parametrize(
    ("relation", "words"),
    [
        ("x >= 1 and y >= 1", "a constraint for each part"),
        ("x >= 1 or y >= 1 or x + y <= 0", "add up to 1 or more"),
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
def test_a_ratio_in_an_objective():
    start = "var x, y >= 1 <= 4\n"
    declaration, cut, product = quoted(error(start + "maximize (3 * x + y) / (x + y)"))[:3]
    solution = solve(f"{start}{declaration} >= 0 <= 9\n{cut}\nc: {product} = 3 * x + y\nmaximize ratio")
    assert solution.objective == pytest.approx(13 / 5, rel=1e-4)


@pytest.mark.parametrize(
    ("use", "multiply"), [("c: x / y <= 2", True), ("c: x / y + y / 2 <= 2", False), ("goal g: x / y <= 2", False)]
)
def test_only_a_whole_side_of_a_constraint_can_be_multiplied_out(use, multiply):
    assert ("Multiply both sides" in error(f"var x, y >= 1\n{use}").hint) == multiply
