"""One set of controls drives the map, the Sankey diagram and the tables."""

import json
from pathlib import Path

import pytest

from clsc.backends.reports import document, files, network
from clsc.backends.reports.figures import Figure, View
from tests.backends.reports import samples
from tests.backends.reports.reading import (
    bands,
    cells,
    choose,
    fits_a_phone,
    listed,
    note,
    on_map,
    options,
    settled,
    switch,
    titled,
    traces,
)
from tests.backends.reports.samples import STOCHASTIC, sampled
from tests.support import solve

pytestmark = pytest.mark.slow

WORST, USUAL, BEST = "worst: boom (30%), cost 350", "usual (50%), cost 150", "best: slump (20%), cost 50"


@pytest.fixture(scope="module")
def returns():
    return solve(samples.RETURNS).to_dict()


def moved(tab):
    return list(bands(tab).values())


def test_one_product_in_one_period_with_subsets_following_their_parents(returns, recorded):
    tab = recorded(returns)
    assert options(tab) == {"products": ["all", "glass", "pet", "caps"], "years": ["all", "1", "2", "3"]}
    switch(tab, "washed")
    choose(tab, "years", "2")
    assert (moved(tab), sum(on_map(tab, "ret").values())) == ([300, 300, 120, 120], 240)
    assert note(tab, "sankey").startswith("Only years: 2. Added up over products.")
    choose(tab, "products", "glass")
    assert moved(tab) == [100, 100, 60, 60]
    assert on_map(tab, "ret") == {("Poznań", "Turin"): 60, ("Milan", "Turin"): 60}
    assert on_map(tab, "washed") == {("Turin",): 240}
    assert "Not split by years, and so shown whole: washed." in note(tab, "map")
    assert listed(tab, "ret") == [[town, "Turin", "glass", "2", "60"] for town in ("Poznań", "Milan")]
    assert sorted(row[:3] for row in listed(tab, "back")) == [["Milan", "glass", "2"], ["Poznań", "glass", "2"]]
    assert tab.inner_text("details[data-name=ret] .count") == "2 of 8 rows"
    headings = ["from: customers", "to: washers", "returnable products", "years with returns", "value"]
    assert tab.locator("details[data-name=ret] th").all_text_contents() == headings


def test_a_choice_that_leaves_no_lane_says_why(recorded):
    values = {
        "x": [("a", "b", "glass", 1, 5), ("a", "b", "cans", 2, 7)],
        "y": [("b", "a", "rail", 3), ("b", "a", "road", 4)],
    }
    tab = recorded(samples.network(values, {"a": (45, 5), "b": (48, 2)}, x="IIJT", y="IIM"))
    choose(tab, "J", "glass")
    assert (moved(tab), "Not split by J, and so left out: y." in note(tab, "sankey")) == ([5], True)
    choose(tab, "T", "2")
    why = "No lane is left, since nothing moves for J: glass; T: 2. "
    why += "There are lanes for J: cans. There are lanes for T: 1."
    assert tab.locator("#network .alert").all_text_contents() == [why, why]
    choose(tab, "M", "rail")
    assert tab.inner_text("#figure-sankey .alert") == "No lane is left, since no flow is split by J, T and M at once."


def test_two_positions_in_one_set_have_a_control_each(recorded):
    rows = [("a", "b", sold, back, 10 * sold + back) for sold in (1, 2) for back in (1, 2)]
    tab = recorded(samples.network({"x": rows}, x="SSTT"))
    choose(tab, "T (2)", "1")
    assert (moved(tab), len(listed(tab, "x"))) == ([11 + 21], 2)


def test_a_set_beside_its_relative_in_a_key_has_its_own_control(recorded):
    result = solve("""
        set t in T = 1..3 "periods"
        set v in V = T "vintages"
        set p in P = {plant}
        set c in C = {town}
        set r in R = {yard}
        flow sell[p, c, t] >= 100 * t
        flow ret[c, r, v, t] >= (if v < t then 10 * v + t else 0)
        minimize cost: sum{p, c, t} sell[p, c, t] + sum{c, r, v, t} ret[c, r, v, t]
    """).to_dict()
    tab = recorded(result)
    assert set(options(tab)) == {"periods", "vintages"}
    choose(tab, "periods", "2")
    assert bands(tab) == {("plant", "town"): 200, ("town", "yard"): 12}
    choose(tab, "periods", "3")
    choose(tab, "vintages", "2")
    assert bands(tab) == {("town", "yard"): 23}


def test_a_small_product_beside_a_vast_one_still_moves_and_a_subset_joins_its_root(recorded):
    result = solve("""
        set p in P = {plant}
        set w in W = {hub, shed}
        set h in Hub within W = {hub}
        set c in C = {town}
        set j in J = {water, gold} "goods"
        param need[J] = {water: 5e9, gold: 4}
        flow a[p, w, j] >= need[j]
        flow b[h, c, j] >= need[j]
        minimize cost: sum{p, w, j} a[p, w, j] + sum{h, c, j} b[h, c, j]
    """).to_dict()
    tab = recorded(result)
    choose(tab, "goods", "gold")
    assert bands(tab) == {("plant", "hub"): 4, ("plant", "shed"): 4, ("hub", "town"): 4}
    assert len(traces(tab, "sankey")[0]["node"]["label"]) == 4


def test_the_section_stands_alone_on_another_page(returns, opened, path):
    shaped = {field: returns[field] for field in ("names", "key_names", "places", "values")}
    document.write(path, "Other", "study", [], [document.Section("summary", "Summary"), network.section(shaped)])
    tab = opened()
    choose(tab, "years", "1")
    assert (moved(tab), on_map(tab, "ret")) == ([300, 300], {})
    assert tab.locator("#figure-sankey .sankey-link").count() == 2
    choose(tab, "years", "2")
    choose(tab, "products", "caps")
    assert tab.locator("#figure-sankey .node-label").all_text_contents() == ["Lyon: 200", "Poznań: 100", "Milan: 100"]


def test_the_keyboard_keeps_its_place_and_a_phone_keeps_the_choices(returns, opened, path):
    files.write(returns, path)
    tab = opened()

    def press(*keys):
        for key in keys:
            tab.keyboard.press(key)
            settled(tab)
        return tab.evaluate("document.activeElement.textContent")

    tab.focus("details[data-name=sell] summary")
    press("Enter")
    tab.wait_for_selector("details[data-name=sell] td")
    assert press("Tab", "Enter", "Tab", "Tab", "Tab", "Enter", "Enter") == "years"
    assert press("Tab", "Tab", "Tab", "Enter", "Enter") == "Next"
    assert [row[3] for row in cells(tab, "details[data-name=sell]")] == ["1"] * 3
    tab.focus("#controls select")
    press("ArrowDown", "Tab", "End")
    assert moved(tab) == [100, 100, 60, 60]
    tab.locator("#figure-map .key button", has_text="sales").focus()
    assert "sales" in press("Space")

    assert fits_a_phone(tab)
    assert (on_map(tab, "sell"), list(on_map(tab, "ret").values())) == ({}, [60, 60])
    tab.locator("#slacks").scroll_into_view_if_needed()
    assert 0 <= tab.locator("#controls").bounding_box()["y"] < 800


def test_a_chart_s_legend_keeps_its_choices_when_the_width_changes(opened, path):
    lines = [{"type": "scatter", "name": name, "y": [1, 2]} for name in ("one", "other")]
    figure = Figure("lines", "Lines", [View("", lines, {})])
    document.write(path, "Lines", "study", [], [document.Section("summary", "Summary", [figure])])
    tab = opened()
    tab.locator(".legendtoggle").last.click()
    tab.wait_for_function("() => document.querySelectorAll('.scatterlayer .trace').length == 1")
    assert fits_a_phone(tab)
    assert [each.get("visible") for each in traces(tab, "lines")] == [None, "legendonly"]


def test_the_outcome_is_one_more_control(opened, path):
    files.write(STOCHASTIC, path)
    tab = opened()
    assert options(tab) == {"T": ["all", "1", "2"], "outcome": ["all, drawn as their mean", WORST, USUAL, BEST]}
    assert (titled(tab, "Outcomes")[0], traces(tab, "spread")[0]["x"]) == (
        ["boom", "30.0%", "350", "300"],
        [350, 150, 50],
    )
    assert (moved(tab), on_map(tab, "van"), len(listed(tab, "ship"))) == ([56, 5], {("Lyon",): 0.8, ("Turin",): 0.3}, 3)
    choose(tab, "outcome", USUAL)
    assert (moved(tab), on_map(tab, "ship")) == ([40, 10], {("Lyon", "Turin"): 40})
    choose(tab, "outcome", WORST)
    choose(tab, "T", "2")
    assert (moved(tab), listed(tab, "ship")) == ([20], [["Lyon", "Turin", "2", "boom", "20"]])
    choose(tab, "outcome", BEST)
    assert (moved(tab), on_map(tab, "open")) == ([], {("Lyon",): 1})
    assert f"nothing moves for T: 2; outcome: {BEST}" in note(tab, "map")
    choose(tab, "outcome", "all, drawn as their mean")
    assert tab.locator("#figure-sankey .node-label").all_text_contents() == ["Lyon: 26", "Turin: 26"]
    assert fits_a_phone(tab)


def test_a_flow_keeps_its_colour_and_its_scale_in_every_outcome(recorded):
    values = STOCHASTIC["values"] | {"back": [{"key": ["Turin", "Lyon", "slump"], "value": 10}]}
    tab, lines = recorded(STOCHASTIC | {"values": values}), []
    for outcome in (WORST, USUAL, BEST):
        choose(tab, "outcome", outcome)
        lines += [trace["line"] for trace in traces(tab, "map") if trace["mode"] == "lines"]
    boom, usual, slump = lines
    assert boom["color"] == usual["color"] != slump["color"]
    assert boom["width"] > usual["width"]


def test_a_flow_that_is_parted_by_its_goods_keeps_its_parts(recorded):
    rows = [("glass", "boom", 100), ("cans", "usual", 40), ("cans", "boom", 20)]
    ship = [{"key": ["Lyon", "Turin", *key], "value": value} for *key, value in rows]
    tab = recorded(STOCHASTIC | {"values": STOCHASTIC["values"] | {"ship": ship, "back": []}})
    for outcome, amounts in ((WORST, [100, 20]), (USUAL, [40])):
        choose(tab, "outcome", outcome)
        assert traces(tab, "sankey")[0]["link"]["value"] == amounts


def test_a_map_of_first_decisions_has_no_choice_of_outcome():
    result = sampled(3)
    result |= {"values": {"open": result["values"]["open"]}, "outcomes": result["outcomes"] | {"omitted": ["ship"]}}
    assert network.section(result).controls.listed == []


def test_of_many_outcomes_some_across_the_range_are_drawn_and_the_worst_always_is(recorded, monkeypatch):
    monkeypatch.setattr(network, "MOST_OUTCOMES", 9)
    tab = recorded(sampled(101))
    labels = options(tab)["outcome"][1:]
    assert [int(label.split()[-1].replace(",", "")) // 10 for label in labels] == [101, 100, 99, 98, 97, 76, 51, 26, 1]
    choose(tab, "outcome", labels[5])
    choose(tab, "T", "1")
    assert (moved(tab), "This page draws 9 of 101 outcomes" in note(tab, "sankey")) == ([38], True)
    monkeypatch.setattr(network, "MOST_BYTES", 1)
    assert network.section(sampled(10)).controls.listed[-1].options == ["worst: 10 (10%), cost 100"]


def test_a_result_of_an_earlier_release_has_its_flows(recorded):
    result = json.loads((Path(__file__).parents[2] / "released/stored/result-0.2.0.json").read_text())
    assert bands(recorded(result)) == {tuple(entry["key"]): entry["value"] for entry in result["values"]["send"]}
