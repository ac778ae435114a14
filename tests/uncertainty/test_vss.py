"""The value of the stochastic solution and of perfect information."""

import json
import pickle

import pytest

import clsc
from clsc import cli
from clsc.studies.stochastic.values import _Cost, _figures
from tests.support import parse

FARMER = """
    set c in C = {wheat, corn, beets}
    param yield[C] = {wheat: 2.5, corn: 3, beets: 20}
    param planting[C] = {wheat: 150, corn: 230, beets: 260}
    param feed[C] = {wheat: 200, corn: 240} default 0
    param price[C] = {wheat: 170, corn: 150, beets: 36}
    param buying[C] = {wheat: 238, corn: 210, beets: 1000}
    set o in O = {poor, fair, good}
    param weather[O] = {poor: 0.8, fair: 1, good: 1.2}
    var acres[C], sold[C], bought[C], surplus >= 0
    maximize profit: sum{c} (price[c] * sold[c] - buying[c] * bought[c] - planting[c] * acres[c]) + 10 * surplus
    land: sum{c} acres[c] <= 500
    crop: yield[c] * acres[c] + bought[c] >= feed[c] + sold[c] + (if c = beets then surplus else 0)    forall c
    quota: sold[beets] <= 6000
    decide acres first
    outcome o: yield *= weather[o]
"""
PLANT = """
    param sales = 1
    param rate = 1
    param need = sales * rate
    param spare = inf
    set o in O = {low, high}
    param level[O] = {low: 1, high: 3}
    param chance[O] = {low: 0.75, high: 0.25}
    var size >= 0
    var hired >= 0 <= spare
    minimize cost: size + 5 * hired
    cover: size + hired >= need
    decide size first
    outcome o probability chance[o]: sales = level[o], rate = level[o]
"""


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))
    monkeypatch.chdir(tmp_path)


def test_the_farmer_has_the_figures_of_birge_and_louveaux():
    found = clsc.vss(parse(FARMER))
    figures = [found[name] for name in ("rp", "eev", "ws", "vss", "evpi")]
    assert figures == pytest.approx([108_390, 107_240, 115_405.56, 1_150, 7_015.56], abs=0.005)
    assert found.vss_range == pytest.approx([1_150, 1_150])
    differing = {each["key"][0]: (round(each["hedged"]), round(each["mean"])) for each in found.differences}
    assert differing == {"wheat": (170, 120), "beets": (250, 300)}
    assert pickle.loads(pickle.dumps(found)) == found


def test_mean_data_average_the_changed_parameters_and_the_derived_ones_follow():
    # Mean data need 1.5 * 1.5, where the mean need is 3. That design then hires 6.75 a quarter of the time.
    found = clsc.vss(parse(PLANT))
    assert [found.ev, found.eev, found.rp, found.ws] == pytest.approx([2.25, 2.25 + 1.25 * 6.75, 9, 3])


@pytest.mark.parametrize(
    ("declared", "change", "mean"),
    [
        ("param need[K] default 10", "need *= 0.5", 10),
        ("param need[K] default 10", "need *= o", 30),
        ("param need[K] default 0 = {1: 1, 2: 9}", "need = {1: o}", 1.5),
        ("param need[K] default 1", "need[o] = 5", 6),
    ],
)
def test_mean_data_follow_a_change_to_a_default(declared, change, mean):
    text = f"set k in K = 1..2\n{declared}\nvar x >= 0\nminimize x\nr: x >= sum{{k}} need[k]\ndecide x first"
    assert clsc.vss(parse(f"{text}\noutcome o in 1..2: {change}")).ev == pytest.approx(mean)


def test_a_value_that_only_some_outcomes_have_has_no_mean():
    text = "set k in K = 1..2\nparam more[K]\nvar x >= 0\nminimize x\nr: x >= sum{k} (more[k] ?? 0)\ndecide x first"
    with pytest.raises(clsc.ClscError, match="`more` has a value for 1 in only some outcomes"):
        clsc.vss(parse(f"{text}\noutcome o in 1..2: more[o] = 5"))


def test_a_tolerance_is_no_gain_from_hedging():
    certain = PLANT.replace("5 * hired", "5 * hired tolerance 50%\n    then maximize size")
    assert clsc.vss(parse(certain), changes="level = 2").vss == 0


def test_a_check_on_a_measure_holds_for_vss_too():
    with pytest.raises(clsc.ClscError, match="this check fails"):
        clsc.vss(parse(PLANT + "    let usual = mean(need)\n    check usual <= 2"))


def test_outcomes_that_the_mean_design_cannot_serve_are_named():
    found = clsc.vss(parse(PLANT), changes="spare = 1")
    assert (found.eev, found.vss, found.vss_range) == (None, None, None)
    assert found.unserved == [{"key": ["high"], "probability": 0.25}]
    assert found.evpi == pytest.approx(6)
    assert "can't serve 1 outcome, with a probability of 25%: high" in str(found)


def test_mean_data_need_not_be_whole_nor_feasible():
    found = clsc.vss(
        parse("""
            param present binary = 0
            check present * (1 - present) = 0
            var open, served binary
            minimize cost: 3 * open + served
            serve: served = present
            shut: served <= open
            decide open first
            outcome o in 0..1: present = o
        """)
    )
    assert (found.ev_status, found.vss) == ("infeasible", None)
    assert [found.rp, found.ws, found.evpi] == pytest.approx([3.5, 2, 1.5])


def test_the_ranges_are_those_that_the_gaps_leave():
    found = _figures(rp=_Cost(100, 90), eev=_Cost(120, 115), ws=_Cost(80, 70), sign=1)
    assert (found["vss"], found["vss_range"], found["evpi"], found["evpi_range"]) == (20, [15, 30], 20, [10, 30])


def test_a_search_that_stopped_short_gives_no_negative_difference():
    found = _figures(rp=_Cost(-100, -130), eev=_Cost(-110, -110), ws=_Cost(-105, -140), sign=-1)
    assert (found["rp"], found["eev"], found["ws"]) == (110, 110, 110)
    assert (found["vss"], found["vss_range"], found["evpi"], found["evpi_range"]) == (0, [0, 20], 0, [0, 30])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("size + 5 * hired", "size + 5 * cvar(hired, 50%)", "the objective `cost` holds a measure"),
        (">= need", ">= need with probability 70%", "`with probability` of `cover`"),
        ("size + hired >=", "size + mean(hired) >=", "the measure in `cover`"),
    ],
)
def test_a_model_whose_outcomes_have_no_best_of_their_own_is_refused(old, new, words):
    with pytest.raises(clsc.ClscError, match=words) as caught:
        clsc.vss(parse(PLANT.replace(old, new)))
    assert caught.value.diagnostics[0].line == 10


def test_a_model_with_no_outcomes_is_refused():
    with pytest.raises(clsc.ClscError, match="the model has none"):
        clsc.vss(parse("var x >= 0\nminimize x"))


def test_the_command_writes_its_figures_and_resumes(tmp_path, capsys):
    (tmp_path / "plant.clsc").write_text(PLANT.replace("\n    ", "\n"), encoding="utf-8")
    line = ["vss", "plant.clsc", "--json", "-o", "solves", "-o", "values.json"]
    assert cli.main(line) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "values.json").read_text(encoding="utf-8"))
    assert printed["vss"] == pytest.approx(1.6875)
    assert cli.main(line) == 0
    assert "took 6 finished runs from before, and solved 0" in capsys.readouterr().err
    assert cli.main(["vss", "plant.clsc", "--set", "spare=0", "--set", "size=1"]) == 3
    assert "no hedged design" in capsys.readouterr().out


def test_mean_data_have_the_keys_that_an_outcomes_map_leaves():
    text = """
        set k in K = 1..2
        param need[K] = 10
        var stock >= 0
        minimize cost: stock
        cover: stock >= sum{k : has(need[k])} need[k]
        decide stock first
        outcome o in 1..2: need = {1: 2 * o}
    """
    assert clsc.vss(parse(text), jobs=1)["ev"] == pytest.approx(3)
