"""The questions on models with outcomes, stages, ratios and versions. The figures are worked out by hand."""

import pytest

import clsc
from tests.questions.depots import BY_HAND
from tests.support import ROOT, parse

HEDGED = (
    BY_HAND
    + """
set o in O = {low, high}
param level[O] = {low: 1, high: 1.2}
decide open first
outcome o: tons *= level[o]
"""
)
"""At 54 tons Graz is too small. Linz alone has a mean of 130 + 1.1 * 135 = 278.5."""
STAGED = """
    set d in D = {a, b, c}
    param cost[D] = {a: 5, b: 5, c: 7}
    param smoke[D] = {a: 2, b: 3, c: 1}
    var y[D] binary
    one: sum{d} y[d] = 1
    minimize money: sum{d} cost[d] * y[d]
    then minimize air: sum{d} smoke[d] * y[d]
"""


def test_under_outcomes():
    model = parse(HEDGED)
    # Graz and Wels: 190 + (120 + 148) / 2. Linz and Graz: 230 + 1.1 * 90.
    assert clsc.alternatives(model, count=3)["objective"].tolist() == pytest.approx([278.5, 324, 329])
    found = clsc.why(model, "open[Linz] = 0")
    assert found.difference == pytest.approx(324 - 278.5)
    assert found.values.set_index(["name", "key"]).loc[("ship", ("Wien", "Linz")), "base"] == pytest.approx(33)
    frame = clsc.sensitivity(model, "tons", 0.2, jobs=1)
    assert frame["design"].tolist()[1:] == ["changes", "must change"]


def test_a_plan_under_outcomes_is_compared_by_its_means():
    found = clsc.diff(parse(BY_HAND).solve(), parse(HEDGED).solve())
    assert found.difference == pytest.approx(58.5)
    assert found.values.query("name == 'ship'")["difference"].tolist() == pytest.approx([33, -30, 16.5, -15])


def test_a_later_objective_breaks_a_tie():
    model = parse(STAGED)
    assert clsc.alternatives(model, count=5)["chosen"].tolist() == [("y[a]",), ("y[b]",), ("y[c]",)]
    found = clsc.why(model, "y[b] = 1")
    assert found.objectives["difference"].tolist() == [0, 1]
    assert "air rises by 1" in str(found)
    assert "as good by the first objective" in str(found)
    assert clsc.sensitivity(model, "smoke[a]", "60%", jobs=1)["design"].tolist()[1:] == ["stays", "changes"]


def test_binaries_with_no_subscripts_and_with_pairs():
    model = parse("""
        set i in I = {1, 2}
        var big binary
        var link[i, i' : i != i'] binary
        need: 2 * big + sum{i, i'} link[i, i'] >= 2
        minimize 5 * big + link[1, 2] + 2 * link[2, 1]
    """)
    assert clsc.alternatives(model, count=9)["objective"].tolist() == [3, 5, 6, 7, 8]
    assert clsc.alternatives(model, "big", count=9)["objective"].tolist() == [3, 5]


def test_a_name_whose_keys_were_turned_round_is_not_compared():
    text = """
        set i in I = 1..2
        set j in J = 1..2
        var y, z, x[{}] >= 0
        r: x[1, 2] >= 1
        minimize y + z + x[1, 2]
    """
    found = clsc.diff(*(parse(text.format(keys)).solve() for keys in ("I, J", "J, I")))
    assert found.to_dict()["not_compared"] == ["x"]


def test_different_objectives_have_no_difference():
    model = parse("var x >= 1 <= 4\nminimize least: x\nmaximize most: x")
    found = clsc.diff(model.solve(), model.solve(objective="most"))
    assert found.difference is None
    assert found.values["difference"].tolist() == [3]


def test_results_of_earlier_releases_can_be_compared():
    stored = [path for path in (ROOT / "tests/released/stored").rglob("*.json") if path.name != "study.json"]
    assert stored
    for path in stored:
        assert clsc.diff(path, path).values.empty


def test_an_answer_to_an_edited_linopy_model_is_no_base():
    model = parse(BY_HAND)
    problem = model.compile()
    opened = problem.linopy.variables["open"]
    assert clsc.why(model, "open[Linz] = 1", base=problem.solve()).difference == 45
    opened.update(upper=opened.upper.where(opened.upper["D"] != "Graz", 0))
    with pytest.raises(clsc.ClscError, match="solved with `edits to the linopy model`"):
        clsc.why(model, "open[Linz] = 1", base=problem.solve())
