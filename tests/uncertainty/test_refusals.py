"""Each misuse of uncertainty gets one error or warning, at the words that are at fault."""

import tracemalloc

import pytest

import clsc
from tests.support import error, parse

PLAIN = """set k in K = 1..3
set o in O = 1..3
param d = 10
param a[k] = k
var x, y >= 0 <= 100
let total = x + 2 * y
need: x + y >= d
minimize cost: total
"""
STOCHASTIC = PLAIN + "decide x first\noutcome o: d *= o\n"
ROBUST = PLAIN + "uncertain a[k] by 1 budget 0.5\n"


def assert_at(found, text, place, words):
    """The diagnostic is on the last line, where `place` starts."""
    lines = text.splitlines()
    assert (found.line, lines[found.line - 1][found.column - 1 :][: len(place)]) == (len(lines), place)
    assert words in f"{found.message} {found.hint}"


@pytest.mark.parametrize(
    ("line", "place", "words"),
    [
        ("outcome o probability o / 5: d = o", "o / 5", "add up to 1.2"),
        ("outcome o probability o - 2: d = o", "o - 2", "-1 at o = 1"),
        ("outcome o probability 1 / d: d = o", "d:", "can't depend on the outcome"),
        ("outcome n in 1..0: d = n", "n in", "no outcomes"),
        ("outcome o seed 1.5: d = uniform(0, 1)", "1.5", "whole number"),
        ("outcome o : o > 1: d = o", ">", "no condition"),
        ("outcome o: x = o", "x", "only parameters"),
        ("outcome o: K = {1}", "K", "only parameters"),
        ("outcome o: a[4] = o", "4", "`K`"),
        ("outcome o: d = mean(d)", "mean", "measure"),
        ("outcome o: d = uniform(2, 1)", "uniform", "lower end first"),
        ("outcome o: d = normal(2, -1)", "normal", "standard deviation"),
        ("outcome o: d = normal(inf, 1)", "normal", "finite"),
        ("outcome o: d = lognormal(o - 1, 1)", "lognormal", "mean above 0"),
        ("outcome o: d = triangular(1, 5, 3)", "triangular", "in that order"),
        ("decide x first", "decide", "Add an `outcome`"),
        ("let m = mean(total)", "mean", "Add an `outcome`"),
        ("r: y <= 0 with probability 90%", "with", "Add an `outcome`"),
        ("param u = uniform(0, 1)", "uniform", "only in the changes of an `outcome`"),
        ("uncertain d by -1", "-1", "0 or more"),
        ("uncertain a[k] by 2 - k", "2 - k", "-1 at k = 3"),
        ("uncertain d by 1 budget 5 - 6", "5 - 6", "0 or more"),
        ("uncertain x by 1", "x", "only parameters"),
    ],
)
def test_a_statement_that_is_wrong_in_itself(line, place, words):
    assert_at(error(PLAIN + line), PLAIN + line, place, words)


@pytest.mark.parametrize(
    ("lines", "place", "words"),
    [
        ("outcome o: a *= o", "outcome", "already has an `outcome`"),
        ("uncertain a by 1", "uncertain", "can't be in one model"),
        ("decide total first", "total", "variable"),
        ("set Big = {k : 10 * k < d}", "d}", "the set `Big` can't depend on the outcome"),
        ("param e = d / 2\nset Few = 1..e", "e", "the set `Few` can't depend on the outcome"),
        ("decide z first\nvar z[k : k < d]", "d]", "first decision `z`"),
        ("param m = mean(d)", "mean", "an objective, a row or a `let`"),
        ("scenario s: d = normal(0, 1)", "normal", "only in the changes of an `outcome`"),
        ("r: cvar(total, 50%) >= 60", "cvar", "-cvar(-profit"),
        ("r: cvar(total, 50%) = 60", "cvar", "convex"),
        ("let t = cvar(total, 90)", "90", "90%"),
        ("r: y <= 0 with probability 95", "95", "95%"),
        ("r: y <= k forall k with probability k / 4", "k / 4", "`each`"),
        ("minimize risk: highest(risk)", "risk)", "itself"),
        ("let r = regret(total)", "total", "label of an objective"),
        ("minimize risk: highest(total)\nlet r = regret(risk)", "regret", "holds a measure"),
        ("c: y <= 0 with probability 50%\nlet r = regret(cost)", "regret", "`with probability`"),
        ("check d <= 25", "d <=", "o = 3"),
    ],
)
def test_a_misuse_beside_outcomes(lines, place, words):
    assert_at(error(STOCHASTIC + lines), STOCHASTIC + lines, place, words)


@pytest.mark.parametrize("aim", ["maximize risk: cvar(y, 50%)", "minimize risk: total - cvar(y, 50%)"])
def test_an_objective_that_rewards_a_tail(aim):
    assert_at(error(STOCHASTIC + aim, objective="risk"), STOCHASTIC + aim, "cvar", "convex")


@pytest.mark.parametrize(
    ("lines", "place", "words"),
    [
        ("r: a[1] * x = 5", "a[1]", "Write `<=` or `>=`"),
        ("let u = a[1] * x\nr: y = u", "u", "holds the uncertain `a`"),
        ("goal g: a[1] * x = 5", "a[1]", "equation"),
        ("set Big = {k : a[k] > 1}", "a[k]", "a set"),
        ("r: x <= 5 forall k : a[k] > 1", "a[k]", "a condition"),
        ("r: (if a[1] > 1 then x else y) <= 5", "a[1]", "a condition"),
        ("param twice[k] = 2 * a[k]", "a[k]", "Make this a `let`"),
        ("r: x / a[1] <= 5", "x /", "linearly"),
        ("r: a[1] * a[2] * x <= 5", "a[1]", "linearly"),
        ("r: max(a[1] * x, y) <= 5", "max", "an inequality for each option"),
        ("decide x first", "decide", "every decision comes first"),
    ],
)
def test_a_misuse_of_an_uncertain_value(lines, place, words):
    assert_at(error(ROBUST + lines), ROBUST + lines, place, words)


@pytest.mark.parametrize(
    "lines",
    [
        "outcome n in 1..1e9: d = normal(10, 1)",
        "set n in N = 1..1e9\noutcome n: d = n",
        "outcome m in 1..1e3, n in 1..1e6: d = m",
    ],
)
def test_a_billion_outcomes_are_refused_before_they_are_listed(lines):
    model = PLAIN + lines
    parse(STOCHASTIC).compile()
    tracemalloc.start()
    try:
        found = error(model)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "1,000,000,000" in found.message
    assert peak < 200e6


@pytest.mark.parametrize(
    ("lines", "options", "place", "words"),
    [
        ("r: a[k] * x <= 90 forall k\nuncertain a[k] by 1 budget 2", {}, "2", "limits no row"),
        ("uncertain a[k] by 1", {}, "uncertain", "changes nothing"),
        ("var z binary\nr: x <= 99 * z\noutcome o: d *= o", {}, "outcome", "decide z first"),
        ("outcome o: d *= o\nr: y <= 50 * o forall o", {}, "o", "a row for each outcome already"),
        ("outcome o: d = o", {"changes": "d = 5"}, "d = o", "is lost"),
    ],
)
def test_a_likely_slip_gets_a_warning(lines, options, place, words):
    (found,) = parse(PLAIN + lines).compile(**options).warnings
    assert_at(found, PLAIN + lines, place, words)


@pytest.mark.parametrize("line", ["outcome o: w *= o", "uncertain w by 1"])
def test_a_default_outside_a_sparse_domain_is_not_reached_and_gets_a_scenarios_warning(line):
    text = PLAIN + "set J within K = {1}\nparam w[J] = 2 default 1\nr: sum{k} w[k] * y <= 500\n" + line
    (found,) = parse(text).compile().warnings
    assert_at(found, text, "", "outside the domain")


def test_a_variable_that_is_absent_in_an_outcome_gets_the_warning_of_a_minimum():
    text = STOCHASTIC + "var z[k : 10 * k <= d] >= 3 <= 9\nmaximize least: lowest(z[2])"
    (found,) = parse(text).compile(objective="least").warnings
    assert_at(found, text, "", "counts as 0")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_refuses_regret(suffix, tmp_path):
    problem = parse(STOCHASTIC + "minimize fair: highest(regret(cost))").compile(objective="fair")
    with pytest.raises(clsc.ClscError, match="regret"):
        problem.export(tmp_path / f"model.{suffix}")
