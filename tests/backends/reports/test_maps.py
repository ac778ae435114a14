"""The map, as the page's script hands it to plotly.js."""

import pytest

from clsc.backends.reports import globe, maps, packing
from clsc.backends.reports.globe import Point
from tests.backends.reports import samples
from tests.backends.reports.reading import bands, choose, listed, note, on_map, options, traces
from tests.support import solve

pytestmark = pytest.mark.slow

EUROPE = {f"town {step}": (45 + step, 2 * step) for step in range(9)}


def markers(tab, symbol):
    return [each["marker"] for each in traces(tab, "map") if each.get("marker", {}).get("symbol") == symbol]


def test_sites_and_lanes_whole_and_by_period(recorded):
    tab = recorded(solve(samples.KEGS).to_dict())
    assert on_map(tab, "full") == {("Auckland", "Apia"): 180, ("Auckland", "Suva"): 300}
    assert traces(tab, "map")[0]["hovertext"] == ["Wellington"]
    choose(tab, "T", "1")
    assert (on_map(tab, "full")["Auckland", "Apia"], on_map(tab, "empty")) == (40, {})
    assert on_map(tab, "washer") == {("Auckland",): 1}
    assert "Only T: 1. Not split by T, and so shown whole: washer." in note(tab, "map")


def test_sets_with_the_same_members_keep_their_own_places_and_one_with_none_is_told_of(recorded):
    result = solve("""
        set a in A = 1..2
        set b in B = 1..2
        param north[a] = 10 * a
        param south[B] = {1: -10}
        param lonA[a] = 0
        param lonB[b] = 5
        locate A at north, lonA
        locate B at south, lonB
        var assign[A, B] binary >= 1
    """).to_dict()
    tab = recorded(result)
    lanes = next(each for each in traces(tab, "map") if each["mode"] == "lines")
    assert (lanes["lat"][0::4], lanes["lat"][2::4]) == ([10, 20], [-10, -10])
    assert "assign: not drawn for want of a place, 2 lanes with 2 in all." in note(tab, "map")


def test_a_flow_to_a_set_with_no_places_is_told_of(recorded):
    result = solve("""
        set c in C = {Lyon, Paris}
        set l in L = {dump}
        set j in J = {glass, waste} "products"
        param lat[C] = {Lyon: 45.7, Paris: 48.8}
        param lon[C] = {Lyon: 4.8, Paris: 2.3}
        locate C at lat, lon
        flow ship[C, C, J]
        flow tip[C, L, J]
        minimize cost: sum{c, c', j} ship[c, c', j] + sum{c, l, j} tip[c, l, j]
        sold: ship[Lyon, Paris, glass] >= 100
        tipped: tip[Paris, dump, waste] >= 40
    """).to_dict()
    tab = recorded(result)
    choose(tab, "products", "waste")
    assert "tip: not drawn for want of a place, 40 in all." in note(tab, "map")
    assert note(tab, "map").startswith("What moves is not shown on the map.")


def test_no_lane_between_two_places_lies_on_another(recorded):
    values = {"x": [("a", "b", f"product {number}", 50 - number) for number in range(10)]}
    tab = recorded(samples.network(values, {"a": (45, 5), "b": (48, 2)}, x="IIJ"))
    arrows = [each for each in traces(tab, "map") if each.get("marker", {}).get("symbol") == "arrow"]
    assert len({(each["lat"][0], each["lon"][0]) for each in arrows}) == 10


def test_a_lane_follows_the_great_circle_or_bows_to_its_right(recorded):
    tab = recorded(samples.network({}, EUROPE))
    for start, end, middle, bearing, right in [
        ((0, 0), (0, 20), (0, 10), 90, (-1, 0)),
        ((20, 5), (0, 5), (10, 5), 180, (0, -1)),
        ((0, -160), (0, 170), (0, -175), -90, (1, 0)),
    ]:
        straight, bowed = (tab.evaluate("ends => globe.route(...ends)", [start, end, bow]) for bow in (0, 0.1))
        assert (straight["middle"], (straight["bearing"] - bearing) % 360) == (pytest.approx(middle), 0)
        moved = [round(after - before) for before, after in zip(middle, bowed["middle"], strict=True)]
        assert tuple((each > 0) - (each < 0) for each in moved) == right


def test_nothing_at_one_place_is_hidden(recorded):
    places = {"depot": (45, 5), "shop": (45, 5), "mill": (48, 2)}
    values = {"x": [("depot", "shop", 7), ("mill", "depot", 9)], "open": [("depot", 1)], "served": [("shop", 1)]}
    tab = recorded(samples.network(values, places, x="II", open="I", served="I"))
    assert on_map(tab, "x") == {("depot", "shop"): 7, ("mill", "depot"): 9}
    ring, under, over = (markers(tab, symbol)[0]["size"][0] for symbol in ("circle-open", "square", "diamond"))
    assert ring > under + 4 > over + 8
    assert "A ring marks" in note(tab, "map")


def test_a_lane_within_one_place_is_told_by_the_dot_in_its_ring(recorded):
    tab = recorded(samples.network({"x": [("depot", "shop", 7)]}, {"depot": (45, 5), "shop": (45, 5)}, x="II"))
    assert [text for each in traces(tab, "map") for text in each.get("hovertext", [])] == ["depot → shop: x = 7"] * 2


def test_each_of_many_lanes_has_an_arrow_and_those_left_out_are_counted(recorded, monkeypatch):
    monkeypatch.setattr(maps, "MOST_MARKS", 70)
    rows = [(one, other, 1) for one in EUROPE for other in EUROPE if one != other]
    tab = recorded(samples.network({"x": rows}, EUROPE, x="II"))
    (arrows,) = markers(tab, "arrow")
    # Town 1 is north-east of town 0.
    assert (len(arrows["angle"]), 0 < arrows["angle"][0] < 90, arrows.get("opacity", 1)) == (70, True, 1)
    assert "x: the 70 largest of 72 lanes are drawn." in note(tab, "map")


def test_the_first_view_holds_a_far_site_that_is_open(recorded):
    places = EUROPE | {"Tokyo": (35, 139)}
    tab = recorded(samples.network({"open": [("Tokyo", 1)]}, places, open="I"))
    assert options(tab, "#figure-map") == {"Area": ["all places", "main cluster"]}
    assert "Outside" not in note(tab, "map")
    choose(tab, "Area", "main cluster")
    assert "Outside this area: 1 place in use." in note(tab, "map")


def test_far_places_that_are_not_in_use_are_left_out_of_the_first_view():
    europe = [Point(*place) for place in EUROPE.values()]
    first, whole = globe.areas([*europe, Point(35, 139)], europe[:1])
    assert (first["label"], first["east"], whole["east"]) == ("places in use", 16, 139)


def test_an_area_may_lie_across_the_date_line():
    (area,) = globe.areas([Point(-36, 174), Point(-13, -171)])
    assert area == {"label": "all places", "west": 174, "east": 189, "south": -36, "north": -13}


def test_a_result_too_large_for_a_page_gives_up_a_control_and_then_small_lanes_but_no_goods(recorded, monkeypatch):
    rows = [("town 0", f"town {n}", period, n * period) for n in range(1, 9) for period in (1, 2)]
    result = samples.network({"x": rows}, EUROPE, x="IIT")
    monkeypatch.setattr(packing, "MOST_ROWS", 8)
    tab = recorded(result)
    choose(tab, "T", "2")
    assert (on_map(tab, "x")["town 0", "town 5"], len(listed(tab, "x"))) == (15, 8)
    assert note(tab, "map").startswith("Added up over T.")
    assert "only the tables follow the choice of T" in note(tab, "sankey")
    monkeypatch.setattr(packing, "MOST_ROWS", 3)
    tab = recorded(result)
    assert on_map(tab, "x") == {("town 0", "town 8"): 24, ("town 0", "town 7"): 21}
    assert sorted(bands(tab).values()) == [21, 24, 3 * (1 + 2 + 3 + 4 + 5 + 6)]
    assert "all but the 2 largest are added up" in note(tab, "map")


def test_thinning_keeps_lonely_places():
    points = [*(Point(row / 100, column / 100) for row in range(100) for column in range(100)), Point(30, 30)]
    kept = globe.thinned(points, 500)
    assert 100 < len(kept) <= 500
    assert len(points) - 1 in kept
