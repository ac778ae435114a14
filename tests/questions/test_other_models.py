"""The questions on models with outcomes, stages, ratios and versions. The figures are worked out by hand."""

from pathlib import Path
from textwrap import dedent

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


PICK = """
    set s in S = {A, B, C, D}
    param c[S] = {A: 100, B: 104, C: 108, D: 112}
    param e[S] = {A: 50, B: 30, C: 10, D: 1}
    var open[S] binary
    one: sum{s} open[s] = 1
"""
TOLERANT = (
    PICK + "    minimize cost: sum{s} c[s] * open[s] tolerance 10%\n    then minimize co2: sum{s} e[s] * open[s]\n"
)
"""The best cost is 100, so the plan is C. Without A it is 104, which lets D in."""


def words(found):
    return " ".join(str(found).split())


def test_under_a_tolerance_the_plans_have_their_own_values():
    model = parse(TOLERANT)
    forced = clsc.why(model, "open[A] = 0")
    assert "the best possible cost rises by 4" in words(forced)
    assert "cost in the plan rises by 4 (3.7%), from 108 to 112" in words(forced)
    changed = clsc.diff(model.solve(), model.solve(add="open[A] + open[C] + open[D] = 0"))
    assert "cost in the plan falls by 4" in words(changed)
    assert "better plan" not in words(changed)
    assert clsc.alternatives(model)["difference"].tolist() == [0, -4, -8]
    assert "moves cost in the plan by -1.08" in words(clsc.sensitivity(model, "c[C]", "1%", jobs=1).attrs["summary"])


def test_sensitivity_tells_of_later_priorities():
    goals = "    goal money: sum{s} c[s] * open[s] <= 110\n    goal green: sum{s} e[s] * open[s] <= 5 priority 2\n"
    told = words(clsc.sensitivity(parse(PICK + goals), ["c[A]", "e"], "50%", jobs=1).attrs["summary"])
    assert "e moves deviation, priority 2 by -5 when it is lower and by +5 when it is higher" in told


def test_regret_counts_from_one_foresight_in_every_run():
    model = parse("""
        set s in S = {A, B, C}
        set o in O = {lo, hi}
        param w[O, S] = {(lo, A): 10, (lo, B): 20, (lo, C): 55, (hi, A): 50, (hi, B): 35, (hi, C): 10}
        param c[S] = 0
        var open[S] binary
        decide open first
        outcome o: c[s] = w[o, s]
        minimize fair: highest(regret(cost))
        minimize cost: sum{s} c[s] * open[s]
        one: sum{s} open[s] = 1
    """)
    assert clsc.why(model, "open[A] = 1").difference == 40 - 25
    assert clsc.alternatives(model)["objective"].tolist() == [25, 40, 45]
    assert model.solve(add="open[A] = 1").objective == 0


def test_a_base_that_was_stored_without_its_sense():
    model = parse(PICK + "    maximize profit: sum{s} c[s] * open[s]\n")
    base = model.solve().to_dict()
    del base["run"]["sense"]
    found = clsc.why(model, "open[B] = 1", base=base)
    assert found.to_dict()["difference_range"] == [-8, -8]
    assert "worse" in str(found)


def test_only_a_whole_answer_to_the_same_text_and_data_is_a_base():
    Path("places.clsc").write_text("locate S at c0, e\n")
    Path("m.clsc").write_text(
        dedent(PICK) + 'param c0[S] = 1\ninclude "places.clsc"\nminimize cost: sum{s} c[s] * open[s]\n'
        "minimize co2: sum{s} e[s] * open[s]\n"
    )
    clsc.pareto("m.clsc", ["cost", "co2"], points=2, jobs=1, output="front")
    with pytest.raises(clsc.ClscError, match="a point of a front"):
        clsc.why("m.clsc", "open[B] = 1", base=next(Path("front/runs").iterdir()))
    base = clsc.load("m.clsc").solve(changes="c[A] = 90")
    assert clsc.why("m.clsc", "open[B] = 1", base=base, changes="c[A]=90").difference == 14
    Path("places.clsc").write_text("locate S at e, c0\n")
    with pytest.raises(clsc.ClscError, match="another version"):
        clsc.why("m.clsc", "open[B] = 1", base=base, changes="c[A] = 90")
    unhashed = parse(BY_HAND).solve().to_dict()
    del unhashed["run"]["tables"]["far"]
    with pytest.raises(clsc.ClscError, match="today's data in `far`"):
        clsc.why(parse(BY_HAND), "open[Linz] = 1", base=unhashed)


def test_an_input_that_takes_the_base_s_sites_away():
    model = parse("""
        set s in S = {A, B}
        param far[S] = {A: 10, B: 5}
        param reach = 10
        var open[s : far[s] <= reach] binary
        minimize sum{s} (20 - far[s]) * open[s]
        one: sum{s} open[s] >= 1
    """)
    assert clsc.sensitivity(model, "reach", jobs=1)["objective"].tolist() == [10, 15, 10]


def test_no_objective_is_made_up():
    model = parse(PICK)
    assert "no objective" in clsc.alternatives(model).attrs["summary"]
    assert clsc.why(model, "open[B] + open[C] = 1").difference is None
    assert "objective" not in str(clsc.diff(model.solve(), model.solve(add="open[B] = 1")))


def test_a_search_that_was_stopped_does_not_deny_that_there_is_a_design():
    assert "there may be one" in clsc.alternatives(parse(BY_HAND), time_limit=0).attrs["summary"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda result: result["names"]["ship"].update(positions=None),
        lambda result: result["names"]["ship"]["positions"][0].pop("roots"),
        lambda result: result["outcomes"].pop("sense"),
        lambda result: result["outcomes"]["probabilities"].pop(),
    ],
)
def test_a_damaged_result_is_refused(damage):
    result = parse(HEDGED).solve().to_dict()
    damage(result)
    with pytest.raises(clsc.ClscError, match="not a result that clsc wrote"):
        clsc.diff(result, result)
