"""Scenarios, and `changes=`, which is `--set`."""

import pytest

import clsc
from tests.compiler.compiled import bounds, members, refusal, value
from tests.support import parse, solve

DATA = """\
set s in Sites = {Lyon, Dublin, Metz}
set t in T = 1..2
set Open within Sites = {Lyon, Metz}
set Others = Sites \\ {Lyon}
param rate[Sites] >= 0 = {Lyon: 1, Dublin: 2, Metz: 4}
param toll[Sites, T] = {(Lyon, 1): 10} default 1
param part[Sites] = {Lyon: 3}
param total = sum{s} rate[s]
scenario half: rate = 50%
scenario mixed extends half: rate[Metz] = 75%
scenario dearer extends mixed: rate *= 2 "prices doubled"
scenario fewer: Sites = {Metz, Dublin}, toll[*, 2] = 0
"""


@pytest.mark.parametrize(("name", "total"), [(None, 7), ("half", 1.5), ("mixed", 1.75), ("dearer", 3.5), ("fewer", 6)])
def test_what_is_derived_follows_a_scenario(name, total):
    assert value("total", DATA, scenario=name) == total


def test_set_comes_after_the_scenario_and_leaves_the_model_as_it_was():
    assert value("total", DATA, scenario="half", changes=["rate[Lyon] += 1", "rate[Lyon] *= 2"]) == 4
    model = parse(DATA + "var x >= total\nminimize x")
    assert [model.solve(changes=each).objective for each in ("rate = 1", ())] == [3, 7]


@pytest.mark.parametrize(
    ("changes", "expression", "expected"),
    [
        ("rate[s] = rate[s] / total", "total", 1),
        ("rate[Lyon] = rate[Metz], rate[Metz] = 0", "total", 6),
        ("rate[Metz] = 0; rate[Lyon] = rate[Metz]", "total", 2),
        ("total = 1, rate = 5", "total", 1),
        ("total *= 2, rate = 5", "total", 30),
        ("rate -= 1, rate /= 2", "total", 2),
        ("toll *= 2", "sum{s, t} toll[s, t]", 30),
        ("toll[*, 2] += 1", "sum{s, t} toll[s, t]", 18),
        ("toll[s, t] *= t", "sum{s, t} toll[s, t]", 18),
        ("toll = {(Metz, 2): 3}", "sum{s, t} toll[s, t]", 8),
        ("T = 1..3", "sum{s, t} toll[s, t]", 18),
        ("part *= 2", "sum{s} (part[s] ?? 100)", 206),
        ("part[Metz] = 1", "sum{s} (part[s] ?? 100)", 104),
    ],
)
def test_changes_apply_one_by_one(changes, expression, expected):
    assert value(expression, DATA, changes=changes) == pytest.approx(expected)


def test_what_a_shrunken_set_excludes_is_skipped():
    assert members("Open", DATA, scenario="fewer") == ["Metz"]
    assert members("Others", DATA, scenario="fewer") == ["Metz", "Dublin"]
    assert value("sum{s, t} toll[s, t]", DATA, scenario="fewer", changes="rate[Lyon] = 9") == 2


def test_sets_of_every_kind_can_be_replaced():
    assert members("Open", DATA, changes="Open = Open union {Dublin}") == ["Lyon", "Dublin", "Metz"]
    assert members("Others", DATA, changes="Others = {Metz, Lyon}") == ["Lyon", "Metz"]
    assert members("Open", DATA, changes="Open = {}") == []
    assert members("Sites", DATA, changes="Sites = {s : rate[s] > 1}") == ["Dublin", "Metz"]


def test_rows_of_a_table_that_a_shrunken_set_excludes_are_skipped():
    text = "set i in I\nparam p[I]\nread t[i] into I: p\ntable t\n  | i | p |\n  | a | 1 |\n  | b | 2 |"
    assert value("sum{i} p[i]", text, changes="I = {b}") == 2


def test_setting_a_variable_fixes_it():
    text = "set I = {a, b}\nset T = 1..2\nvar y[I, T] >= 0 <= 5"
    assert bounds(text, changes="y[a, *] = 2, y[a, 2] = 3") == {
        "y[a,1]": (2, 2),
        "y[a,2]": (3, 3),
        "y[b,1]": (0, 5),
        "y[b,2]": (0, 5),
    }


@pytest.mark.parametrize("change", ["y = 2", "y = 0.5", "y = -1"])
def test_fixing_a_variable_outside_its_bounds_is_infeasible(change):
    assert solve("var y binary\nminimize y", changes=change).status == "infeasible"


@pytest.mark.parametrize(
    ("changes", "message", "hint"),
    [
        ("rat = 1", "unknown name `rat`", "Did you mean `rate`?"),
        ("rate[Lyno] = 1", '"Lyno" is not a member of `Sites`', 'Did you mean "Lyon"?'),
        ("Open = {Lyno}", '"Lyno" is not a member of `Sites`', 'Did you mean "Lyon"?'),
        ("Others = {Lyno}", '"Lyno" is not a member of `Sites`', 'Did you mean "Lyon"?'),
        ("total = totl", "unknown name `totl`", "Did you mean `total` or `toll`?"),
        ("part[Metz] *= 2", "`part` has no value here to update", "Set it with `=`."),
        ("rate /= 0", "this divides by zero, or gives a value that is not a number", ""),
        (
            "rate[Metz] = -1",
            '`rate` must be >= 0, but it is -1 for "Metz"',
            "Correct the value, or the declaration of `rate`.",
        ),
        (
            "rate",
            "this statement ends too soon",
            "Write NAME=VALUE, such as `c=0.9`, `rr[CN6]=75%` or `Sites={Lyon, Dublin}`.",
        ),
    ],
)
def test_a_faulty_change(changes, message, hint):
    assert refusal(DATA, changes=changes) == (message, hint)


def test_an_unknown_scenario():
    with pytest.raises(clsc.ClscError, match="the model has no scenario `halv`\n   Did you mean `half`"):
        parse(DATA).compile(scenario="halv")
