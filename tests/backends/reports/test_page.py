"""Reports opened in a real browser."""

import gzip
import json
from importlib import resources
from itertools import pairwise

import pytest

import clsc
from clsc.backends.reports import document, files
from tests.backends.reports import samples
from tests.backends.reports.reading import bands, cells, fits_a_phone, on_map, switch, titled, traces
from tests.support import parse, solve

pytestmark = pytest.mark.slow


def test_a_closed_loop_with_periods_and_goals(opened, path):
    solve(samples.GOALS).write(path)
    tab = opened()
    assert [row[0].strip() for row in titled(tab, "The objective")][:3] == ["running", "freight", "buying"]
    assert titled(tab, "Balances") == [["brewery", "6", "480", "480"], ["back", "6", "225", "225"]]
    assert titled(tab, "Goals")[0][:3] == ["budget", "over by 415", "3,915"]
    assert traces(tab, "ranges")[0]["x"] == pytest.approx([2.5])
    label, chart = (tab.locator(f"#figure-ranges {each}").last.bounding_box() for each in (".xtick text", ".main-svg"))
    assert label["y"] + label["height"] <= chart["y"] + chart["height"]

    # Suva and Apia are on either side of the date line, and close together on the map.
    boxes = {each.text_content(): each.bounding_box() for each in tab.locator("#figure-map .scattergeo text").all()}
    frame = tab.locator("#figure-map .plot").bounding_box()
    assert frame["x"] < boxes["Auckland"]["x"] < boxes["Suva"]["x"] < boxes["Apia"]["x"] < frame["x"] + frame["width"]
    assert boxes["Apia"]["x"] - boxes["Suva"]["x"] < frame["width"] / 3
    assert len(tab.locator("#figure-map .layer.land path").get_attribute("d")) > 1000
    switch(tab, "empty kegs")
    assert (on_map(tab, "empty"), len(on_map(tab, "full"))) == ({}, 2)

    assert "Auckland\N{NO-BREAK SPACE}↩: 225" in tab.locator("#figure-sankey .node-label").all_text_contents()

    tab.fill("#values input", "APIA full")
    assert tab.locator("#values details:visible").count() == 1
    tab.click("#values details:visible th:has-text('value') button")
    assert cells(tab, "#values details:visible") == [["Auckland", "Apia", f"{t}", f"{20 * t + 20}"] for t in (3, 2, 1)]
    tab.fill("#slacks input", "wash auckland")
    assert [row[1:5] for row in cells(tab, "#slacks details:visible")][:2] == [
        ["3", "120", "120", "0"],
        ["2", "105", "120", "15"],
    ]
    assert fits_a_phone(tab)


def test_the_user_s_text_stays_text(opened, path):
    samples.awkward().write(path)
    tab = opened()
    assert tab.title() == tab.inner_text("h1") == samples.AWKWARD[0]
    assert tab.locator("main img, main script, main a").count() == 0
    tab.fill("#values input", "y")
    assert [row[0] for row in cells(tab, "#values details[data-name=y]")] == samples.AWKWARD
    for drawn in ("#figure-sankey .node-label", "#figure-map .scattergeo text"):
        labels = tab.locator(drawn).all_text_contents()
        assert all(any(label.startswith(member.split()[0][:12]) for label in labels) for member in samples.AWKWARD)
    assert list(bands(tab)) == list(pairwise(samples.AWKWARD))
    assert samples.AWKWARD[2] in tab.inner_text("#figure-sankey .key")
    assert "on[01702]" in "".join(tab.locator("#figure-goals .ytick").all_text_contents())


def test_a_conflict_is_shown_with_its_source(opened, path):
    files.write(samples.INFEASIBLE, path)
    tab = opened()
    assert titled(tab, "Conflict")[1] == ["make[<b>]", "make[<b>] <= 10", "var make[P] <= 10", "=m.clsc:4"]
    assert titled(tab, "Relaxation") == [["serve", "lower its right side by 5", "-5"]]


def test_a_result_of_the_first_release_opens(opened, path):
    files.write(samples.FIRST_RELEASE, path)
    tab = opened()
    tab.fill("#slacks input", "010")
    assert (tab.inner_text("dd.objective"), cells(tab, "#slacks details:visible")) == ("total = 45", [["010", "-1"]])


def test_a_long_table_is_paged_and_keeps_its_largest_values(opened, path, monkeypatch):
    monkeypatch.setattr(document, "_TABLE_BYTES", 1_000)
    solve("set i in I = 1..999\nvar x[i] >= i\nminimize cost: sum{i} x[i]").write(path)
    tab = opened()
    tab.click("#values summary")
    tab.click("#values button:has-text('Next')")
    assert cells(tab, "#values")[0] == ["984", "984"]
    assert "holds the largest" in tab.inner_text("#values .pager")
    assert "999 rows" in tab.inner_text("#values summary")
    tab.fill("#values input", '"7"')
    assert tab.inner_text("#values .verdict").startswith(
        "Nothing in this page matches. This page holds only a part of x ("
    )


def test_a_sweep_has_a_curve_for_each_scenario(opened, path):
    files.write_study(samples.sweep(), path)
    tab = opened()
    assert [(each["x"], each["y"]) for each in traces(tab, "curves")] == [
        ([1, 2, 3], [100, 200, 300]),
        ([1, 2, 3], [101, None, 301]),
        ([2], [0]),  # The run that failed, in the first row under the curves.
    ]
    assert tab.locator("#figure-curves .legendtext").all_text_contents() == ["(base)", "</script>"]
    assert list(filter(None, titled(tab, "Runs")[-1])) == ["6", "</script>", "2", "failed", "=no memory"]


def test_a_pareto_study_has_its_front(opened, path):
    model = parse("var x, y >= 0\nenough: x + 2 * y >= 8\nminimize a: x\nminimize b: y")
    clsc.pareto(model, ["a", "b"], points=3, jobs=1, output=path)
    (front,) = traces(opened(), "front")
    assert (front["x"], front["y"]) == (pytest.approx([0, 4, 8], abs=1e-3), pytest.approx([4, 2, 0], abs=1e-3))


def test_the_outlines_cover_the_earth():
    world = json.loads(gzip.decompress((resources.files(document.__package__) / "assets/world.json.gz").read_bytes()))
    assert len(world["objects"]["countries"]["geometries"]) > 200
