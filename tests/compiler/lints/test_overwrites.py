"""A caller's value that cancels a scenario's change."""

import pytest

import clsc
from tests.compiler.compiled import warnings
from tests.support import parse

MODEL = """\
set i in I = {a, b}
param d[I] = 1
var x[i] >= d[i]
minimize sum{i} x[i]
scenario boom: d *= 2
scenario flat: d = 5
scenario one: d[a] *= 2
scenario few: I = {a}
scenario fixed: x[a] = 3
scenario indexed: d[i] *= 2
"""


def test_params_that_overwrite_a_scenario_keep_their_value_with_a_warning():
    solution = parse(MODEL).solve(params={"d": 10}, scenario="boom")
    (warning,) = solution.warnings
    assert (solution.objective, warning.line) == (20, 5)
    assert warning.message == "the scenario's `d *= 2` is overwritten by the values passed for `d`"


@pytest.mark.parametrize(
    ("scenario", "options", "count"),
    [
        ("boom", {"params": {"d": {"a": 3}}}, 1),
        ("flat", {"params": {"d": 3}}, 1),
        ("indexed", {"params": {"I": ["a", "b", "c"], "d": {"c": 3}}}, 1),
        ("few", {"params": {"I": ["b"]}}, 1),
        ("fixed", {"params": {"x": 4}}, 1),
        ("boom", {"changes": "d = 3"}, 1),
        ("flat", {"params": {"d": {"a": 3}}}, 0),
        ("one", {"params": {"d": {"b": 3}}}, 0),
        ("flat", {"changes": "d = 3"}, 0),
        ("boom", {"changes": "d[a] = 3"}, 0),
        ("boom", {"changes": "d += 3"}, 0),
        ("boom", {"changes": "d[i] = d[i] + 3"}, 0),
    ],
)
def test_what_counts_as_overwriting(scenario, options, count):
    assert len(warnings(MODEL, scenario=scenario, **options)) == count


@pytest.mark.parametrize(("other_use", "count"), [("", 1), (" + growth * x", 0)])
def test_params_that_replace_the_one_formula_that_a_scenario_feeds(other_use, count):
    text = f"param growth = 1\nparam d = 10 * growth\nvar x >= d\nminimize x{other_use}\nscenario boom: growth = 2"
    assert len(warnings(text, scenario="boom", params={"d": 4})) == count


@pytest.mark.slow
def test_a_sweep_says_that_its_values_overwrite_a_scenario():
    frame = clsc.sweep(parse(MODEL), {"d": [3]}, ["none", "flat"], jobs=1)
    assert any("the scenario's `d = 5` is overwritten by --vary" in each for each in frame.attrs["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "lost"),
    [
        ({"vary": {"d[a]": [3, 4], "d": [1, 2]}}, ["--vary `d[a]`"]),
        ({"vary": {"d": [1, 2]}, "changes": "d *= 2"}, ["--set `d *= 2`"]),
        ({"vary": {"d": [1, 2]}, "params": {"d": {"a": 9}}}, ["what is passed for `d`"]),
        ({"vary": {"d": [1, 2], "d[a]": [3]}}, []),
        ({"vary": {"d *": [1, 2]}, "params": {"d": 9}}, []),
    ],
)
def test_a_sweep_says_once_that_its_values_overwrite_other_changes(options, lost):
    told = clsc.sweep(parse(MODEL), jobs=1, **options).attrs["warnings"]
    assert [each.split("warning: ")[1].split(" is overwritten by --vary `d`")[0] for each in told] == lost
