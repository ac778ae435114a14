import random
from graphlib import TopologicalSorter

import pytest

from clsc.backends.reports import sankey
from tests.backends.reports import samples
from tests.support import solve


def views(result):
    return {view.label: view.data[0] for view in sankey.figure(result).views}


def bands(trace):
    labels, link = trace["node"]["label"], trace["link"]
    triples = zip(link["source"], link["target"], link["value"], strict=True)
    return {(labels[source], labels[target]): value for source, target, value in triples}


def test_a_closed_loop_is_unrolled_and_periods_are_added_up_or_picked():
    found = views(solve(samples.KEGS).to_dict())
    assert list(found) == ["everything", "totals by layer", "T: 1", "T: 2", "T: 3"]
    assert bands(found["everything"]) == {
        ("Auckland", "Suva"): 300,
        ("Auckland", "Apia"): 180,
        ("Suva", "Auckland ↩"): 150,
        ("Apia", "Auckland ↩"): 75,
    }
    assert bands(found["T: 1"]) == {("Auckland", "Suva"): 100, ("Auckland", "Apia"): 40}
    assert bands(found["totals by layer"]) == {("B (all)", "C (all)"): 480, ("C (all)", "B (all) ↩"): 225}


def test_within_one_set_the_loop_is_cut_where_least_goes_back():
    result = solve("""
        set i in I = {shop, yard, plant}
        param least[I, I] = {(plant, shop): 10, (shop, yard): 6, (yard, plant): 4} default 0
        flow x[i, i'] >= least[i, i']
        minimize cost: sum{i, i'} x[i, i']
    """).to_dict()
    assert bands(views(result)["everything"]) == {("plant", "shop"): 10, ("shop", "yard"): 6, ("yard", "plant ↩"): 4}


def test_one_flow_of_several_goods_is_coloured_by_them():
    result = solve("""
        set i in I = {mill, shop}
        set j in J = {rugs, scraps}
        param least[I, I, J] = {(mill, shop, rugs): 9, (shop, mill, scraps): 2} default 0
        flow x[i, i', j] >= least[i, i', j]
        minimize cost: sum{i, i', j} x[i, i', j]
    """).to_dict()
    everything, *_, scraps = sankey.figure(result).views
    assert [caption for caption, _ in everything.layout["meta"]["key"]] == ["x, rugs", "x, scraps"]
    assert len(set(everything.data[0]["link"]["color"])) == 2
    assert (scraps.label, bands(scraps.data[0])) == ("J: scraps", {("shop", "mill"): 2})


def test_many_small_sites_are_grouped():
    result = solve("""
        set c in C = 1..500 "customers"
        set d in D = {depot}
        flow x[c, d] >= (if c = 7 then 400 else 1)
        minimize cost: sum{c, d} x[c, d]
    """).to_dict()
    assert bands(views(result)["everything"]) == {("7", "depot"): 400, ("customers (499 more)", "depot"): 499}


def test_ends_of_two_positions_can_be_seen_by_either():
    result = solve("""
        set p in P = {make, pack}
        set f in F = {east, west, north}
        flow x[p, f, p', f' : p < p'] from (p, f) to (p', f') >= 1
        minimize cost: sum{p, f, p', f'} x[p, f, p', f']
    """).to_dict()
    found = views(result)
    assert bands(found["everything"])["make, east", "pack, west"] == 1
    assert bands(found["by P"]) == {("make", "pack"): 9}


def assert_returns_close_loops(trace):
    """Where goods move inside a layer, a copy of a site is fed only from downstream of the site itself."""
    sites = [text.split("<br>")[0] for text in trace["node"]["customdata"]]
    lanes = list(zip(trace["link"]["source"], trace["link"]["target"], strict=True))
    if any(sites[source][0] == sites[target][0] for source, target in lanes):
        for source, target in (lane for lane in lanes if trace["node"]["label"][lane[1]].endswith("↩")):
            reached = {sites[target]}
            while more := {sites[end] for start, end in lanes if sites[start] in reached} - reached:
                reached |= more
            assert sites[source] in reached


@pytest.mark.parametrize("seed", range(20))
def test_any_network_is_drawn_without_a_cycle_and_with_all_of_its_goods(seed):
    chance, names, values = random.Random(seed), {}, {}
    size = chance.choice([3, 10, 200])
    for name in "xyz":
        ends = [{"set": each, "description": "", "roots": [each]} for each in chance.choices("ABC", k=2)]
        names[name] = {"description": "", "route": {"from": [0], "to": [1]}, "positions": ends}
        keys = {(chance.randrange(size), chance.randrange(size)) for _ in range(3 * size)}
        values[name] = [{"key": list(key), "value": chance.randint(1, 99)} for key in keys]
    for trace in views({"names": names, "values": values}).values():
        link, order = trace["link"], TopologicalSorter()
        for source, target in zip(link["source"], link["target"], strict=True):
            order.add(target, source)
        order.prepare()
        assert_returns_close_loops(trace)
        assert sum(link["value"]) == sum(entry["value"] for entries in values.values() for entry in entries)
        assert len(trace["node"]["label"]) <= 80
