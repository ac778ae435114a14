"""The Sankey diagram, as the page's script hands it to plotly.js."""

import random
from graphlib import TopologicalSorter

import pytest

from tests.backends.reports import samples
from tests.backends.reports.reading import bands, choose, options, traces
from tests.support import solve

pytestmark = pytest.mark.slow


def test_a_closed_loop_is_unrolled_and_periods_are_added_up_or_picked(recorded):
    tab = recorded(solve(samples.KEGS).to_dict())
    assert options(tab, "#figure-sankey") == {"Show": ["each site", "totals by layer"]}
    assert bands(tab) == {
        ("Auckland", "Suva"): 300,
        ("Auckland", "Apia"): 180,
        ("Suva", "Auckland ↩"): 150,
        ("Apia", "Auckland ↩"): 75,
    }
    assert {"Auckland: 480", "Suva: in 300, out 150"} <= set(traces(tab, "sankey")[0]["node"]["label"])
    choose(tab, "T", "1")
    assert bands(tab) == {("Auckland", "Suva"): 100, ("Auckland", "Apia"): 40}
    choose(tab, "T", "2")
    choose(tab, "Show", "totals by layer")
    assert bands(tab) == {("all B", "all C"): 160, ("all C", "all B ↩"): 105}


def test_within_one_set_the_loop_is_cut_where_least_goes_back(recorded):
    result = solve("""
        set i in I = {shop, yard, plant}
        param least[I, I] = {(plant, shop): 10, (shop, yard): 6, (yard, plant): 4} default 0
        flow x[i, i'] >= least[i, i']
        minimize cost: sum{i, i'} x[i, i']
    """).to_dict()
    assert bands(recorded(result)) == {("plant", "shop"): 10, ("shop", "yard"): 6, ("yard", "plant ↩"): 4}


def test_one_flow_of_several_goods_is_coloured_by_them(recorded):
    result = solve("""
        set i in I = {mill, shop}
        set j in J = {rugs, scraps}
        param least[I, I, J] = {(mill, shop, rugs): 9, (shop, mill, scraps): 2} default 0
        flow x[i, i', j] >= least[i, i', j]
        minimize cost: sum{i, i', j} x[i, i', j]
    """).to_dict()
    tab = recorded(result)
    assert tab.locator("#figure-sankey .key span").all_text_contents() == [
        "■x, rugs (9 in all)",
        "■x, scraps (2 in all)",
    ]
    _, second = traces(tab, "sankey")[0]["link"]["color"]
    choose(tab, "J", "scraps")
    assert (bands(tab), traces(tab, "sankey")[0]["link"]["color"]) == ({("shop", "mill"): 2}, [second])


def test_many_small_sites_are_grouped(recorded):
    result = solve("""
        set c in C = 1..500 "customers"
        set d in D = {depot}
        flow x[c, d] >= (if c = 7 then 400 else 1)
        minimize cost: sum{c, d} x[c, d]
    """).to_dict()
    assert bands(recorded(result)) == {("7", "depot"): 400, ("499 more customers", "depot"): 499}


def test_groups_within_one_set_tell_their_roles_by_an_example(recorded):
    rows = [(f"farm {n}", "dairy", 2 if n == 5 else 1) for n in range(99)]
    rows += [("dairy", f"shop {n}", 2 if n == 8 else 1) for n in range(99)]
    tab = recorded(samples.network({"x": rows}, x="SS"))
    assert bands(tab) == {("99 in S like farm 5", "dairy"): 100, ("dairy", "99 in S like shop 8"): 100}


def test_ends_of_two_positions_can_be_seen_by_either(recorded):
    result = solve("""
        set p in P = {make, pack}
        set f in F = {east, west, north}
        flow x[p, f, p', f' : p < p'] from (p, f) to (p', f') >= 1
        minimize cost: sum{p, f, p', f'} x[p, f, p', f']
    """).to_dict()
    tab = recorded(result)
    assert bands(tab)["make, east", "pack, west"] == 1
    choose(tab, "Show", "by P")
    assert bands(tab) == {("make", "pack"): 9}


def assert_returns_close_loops(trace):
    """Where goods move inside a layer, a copy of a site is fed only from downstream of the site itself."""
    sites = [text.split("<br>")[0].removesuffix(" ↩") for text in trace["node"]["customdata"]]
    lanes = list(zip(trace["link"]["source"], trace["link"]["target"], strict=True))
    if any(sites[source][0] == sites[target][0] for source, target in lanes):
        for source, target in (lane for lane in lanes if "↩" in trace["node"]["label"][lane[1]]):
            reached = {sites[target]}
            while more := {sites[end] for start, end in lanes if sites[start] in reached} - reached:
                reached |= more
            assert sites[source] in reached


def test_any_network_is_drawn_without_a_cycle_and_with_all_of_its_goods(recorded):
    for seed in range(8):
        chance = random.Random(seed)
        size, sets = chance.choice([3, 10, 200]), {name: chance.choices("ABC", k=2) for name in "xyz"}
        keys = {name: {(chance.randrange(size), chance.randrange(size)) for _ in range(3 * size)} for name in sets}
        values = {name: [(*key, chance.randint(1, 99)) for key in keys[name]] for name in sets}
        (trace,) = traces(recorded(samples.network(values, **sets)), "sankey")
        link, order = trace["link"], TopologicalSorter()
        for source, target in zip(link["source"], link["target"], strict=True):
            order.add(target, source)
        order.prepare()
        assert_returns_close_loops(trace)
        assert sum(link["value"]) == sum(row[-1] for rows in values.values() for row in rows)
        assert len(trace["node"]["label"]) <= 80
