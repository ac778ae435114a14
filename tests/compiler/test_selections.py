"""The keys that a change reaches, in a sparse domain and while other changes add members or take them away."""

import pytest

from clsc.compiler.evaluation import parameters
from tests.compiler.compiled import bounds, refusal, value, warnings
from tests.support import parse

LANES = "set j in J = {near, mid, far}\nset A within J = {near, mid}\nparam cap[A] = {near: 4} default "
PERIODS = """\
param n = 2
param m = 2
set t in T = 1..n
set k in Late = {t : t >= 2}
set u in Peak within T = {1}
set f in Final = {last(T)}
param d[t] = 10
param g[t] = t
param known[T] = {1: 1, 2: 1}
"""
SITES = """\
set s in S = {a, b, c}
set T = 1..2
set f in Forced within S = {c}
param room[S] = 1
var open[s : room[s] > 0] binary
var x[S, T] >= 0
minimize sum{s} (open[s] + x[s, 1])
scenario short: S = {a, b}
scenario full: room[c] = 0
"""


@pytest.mark.parametrize(
    ("default", "changes", "expected"),
    [
        (0, "cap[*] += 1", [5, 1, 0]),
        (0, "cap -= 1", [3, -1, 0]),
        (2, "cap *= 3", [12, 6, 2]),
        (2, "cap /= 2", [2, 1, 2]),
        (2, "cap *= 0", [0, 0, 2]),
        (0, "cap += 1, cap *= 2, cap[mid] += 1", [10, 3, 0]),
    ],
)
def test_an_update_stays_inside_the_domain(default, changes, expected):
    text = f"{LANES}{default}\n"
    assert [high for _, high in bounds(text + "var x[j] <= cap[j]", changes=changes).values()] == expected
    assert value("sum{j} cap[j]", text, changes=changes) == sum(expected)
    assert value("card({j : cap[j] > 0})", text, changes=changes) == sum(each > 0 for each in expected)


@pytest.mark.parametrize(("default", "over", "count"), [(2, "J", 1), (2, "A", 0), (0, "J", 0), ("inf", "J", 0)])
def test_an_update_that_misses_a_default_in_use_is_warned_of(default, over, count):
    found = warnings(
        f"{LANES}{default}\nvar x[k in {over}] <= cap[k]\nmaximize sum{{k in {over}}} x[k]", changes="cap += 1"
    )
    assert found == [(1, "`cap += 1` does not reach outside the domain, where `cap` is still 2")] * count


@pytest.mark.parametrize(
    ("changes", "total"),
    [
        ("d[t] *= 2, n = 4", 80),
        ("d[t] = d[t] + 1, d[t] = d[t] * 2, T = 1..4", 88),
        ("d[t] *= g[t], n = 4", 100),
        ("d[t] *= m, m = 4, n = m", 80),
        ("d[k] = 0, n = 4", 10),
        ("d[u] = 0, n = 4", 30),
        ("d[t] *= 2, T = 2..3", 40),
    ],
)
def test_an_index_reaches_the_members_that_a_later_change_adds(changes, total):
    assert value("sum{t} d[t]", PERIODS, changes=changes) == total
    assert warnings(PERIODS, changes=changes) == []


def test_a_long_scenario_does_not_work_its_earlier_states_out_again(monkeypatch):
    evaluated, evaluate = [], parameters.evaluate
    monkeypatch.setattr(parameters, "evaluate", lambda data, name: evaluated.append(name) or evaluate(data, name))
    assert value("sum{t} d[t]", PERIODS, changes="d[t] = d[t] + 1, " * 10 + "n = 3") == 60
    # Before each change with the old periods and with the new, and at the end.
    assert evaluated.count("d") <= 21


def test_a_variable_is_fixed_in_the_added_periods_too():
    assert set(bounds(PERIODS + "var x[T]", changes="x[t] = 1, n = 3").values()) == {(1, 1)}


@pytest.mark.parametrize(
    ("changes", "total"),
    [
        ("d[u] = 0, Peak = {1, 2}", 10),
        ("d[t] += known[t], n = 3", 32),
        ("d[t] = g[t] * n, n = 3", 16),
        ("d[f] = 0, n = 4", 30),
    ],
)
def test_members_that_an_index_can_not_reach_are_warned_of(changes, total):
    assert value("sum{t} d[t]", PERIODS, changes=changes) == total
    ((_, message),) = warnings(PERIODS, changes=changes)
    assert "does not reach" in message


@pytest.mark.parametrize(
    ("scenario", "options", "name"),
    [
        ("short", {"changes": "open[c] = 1"}, 'open["c"]'),
        ("full", {"changes": "open[c] = 1"}, 'open["c"]'),
        ("short", {"changes": "x[c, *] = room[c]"}, 'x["c", 1]'),
        ("short", {"params": {"open": {"c": 1}}}, 'open["c"]'),
    ],
)
def test_forcing_a_removed_variable_is_an_error(scenario, options, name):
    message, _ = refusal(SITES, scenario=scenario, **options)
    assert message.endswith(f"`{name}` can't be fixed at 1, because another change removes it")


@pytest.mark.parametrize(
    "change",
    [
        "open[c] = 0",
        "open[*] = 1",
        "open[s] = 1",
        "Forced = {a}, open[f] = 1",
        "room[c] = 5",
        "open = {a: 1, c: 0}",
        "open[c] = 1, open[c] = 0",
        "x[c, 1] = 1, x[c, *] = 0",
    ],
)
def test_a_change_that_loses_nothing_by_the_removal(change):
    assert warnings(SITES, scenario="short", changes=change) == []


@pytest.mark.parametrize(
    "options",
    [
        {"changes": "open[c] = 1, S = {a, b}"},
        {"scenario": "short", "changes": "open[f] = 1"},
        {"scenario": "full", "changes": "open[f] = 1"},
        {"scenario": "short", "changes": "open = {c: 1}"},
        {"scenario": "short", "params": {"open": {"a": 1, "c": 1}}},
    ],
)
def test_a_later_removal_or_a_whole_plan_gets_a_warning(options):
    ((_, message),) = warnings(SITES, **options)
    assert "another change removes it" in message


def test_a_result_that_opens_a_removed_site_is_fixed_as_far_as_it_exists():
    model = parse(SITES)
    solution = model.solve(scenario="short", fix={"open": model.solve(changes="open[c] = 1")})
    (warning,) = solution.warnings
    assert solution.objective == 0
    assert "another change removes it" in warning.message
