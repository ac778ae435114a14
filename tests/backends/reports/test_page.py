"""Reports opened in a real browser. Every test also checks that the page logs no error and makes no request."""

import gzip
import json
import shutil
from importlib import resources

import pytest
from playwright.sync_api import sync_playwright

import clsc
from benchmarks.browsing import CHROMIUM_OPTIONS
from clsc import models
from clsc.backends.reports import document, files, network
from tests.backends.reports import samples
from tests.support import parse, solve

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed (Debian: chromium)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_OPTIONS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


@pytest.fixture
def opened(browser, path):
    tab, trouble = browser.new_page(viewport={"width": 1280, "height": 900}), []
    tab.set_default_timeout(180_000)
    tab.on("console", lambda message: trouble.append(message.text) if message.type == "error" else None)
    tab.on("pageerror", lambda error: trouble.append(error.message))
    tab.on("request", lambda request: trouble.append(request.url) if request.url != path.as_uri() else None)

    def open_it():
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-drawn]")
        return tab

    yield open_it
    tab.close()
    assert trouble == []


def cells(tab, holder):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return tab.locator(f"{holder} tbody tr").evaluate_all(script)


def titled(tab, title):
    return cells(tab, f"article[data-title='{title}']")


def traces(tab, figure):
    return tab.locator(f"#figure-{figure} .plot").evaluate("plot => plot.data")


def choose(tab, figure, label):
    tab.select_option(f"#figure-{figure} select.view", label=label)
    tab.wait_for_selector("body[data-drawn]")


def figure_in(text):
    return float(text.split("= ")[-1].replace(",", ""))


def fits_a_phone(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.wait_for_function(
        "() => [...document.querySelectorAll('#figure-map .main-svg')].every(each => each.clientWidth < 390)"
    )
    tab.wait_for_selector("body[data-drawn]")
    return tab.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("name", models.bundled())
def test_a_bundled_model_s_report_agrees_with_its_result(name, opened, path):
    solution = clsc.load(name).solve(time_limit=models.TIME_LIMITS.get(name), gap=0.5)
    solution.write(path)
    result, tab = solution.to_dict(), opened()
    assert tab.inner_text("dd.status").startswith(result["status"])
    assert figure_in(tab.inner_text("dd.objective")) == pytest.approx(result["objective"], rel=1e-6)
    for row in titled(tab, "Figures"):
        assert row[-1] == "undefined" or figure_in(row[-1]) == pytest.approx(solution[row[0]], rel=1e-6)
    totals = [figure_in(cell) for row in titled(tab, "Balances") for cell in row[-2:]]
    assert totals == pytest.approx([each[side] for each in result["balances"] for side in ("in", "out")], rel=1e-6)

    indexed = {name: each for name, each in result["values"].items() if isinstance(each, list) and each}
    assert indexed
    tab.evaluate("document.querySelectorAll('#values details').forEach(each => { each.open = true; })")
    for variable, entries in indexed.items():
        holder = f'#values details[data-name="{variable}"]'
        tab.wait_for_selector(f"{holder} td")
        *key, value = cells(tab, holder)[0]
        assert (key, figure_in(value)) == (list(map(str, entries[0]["key"])), pytest.approx(entries[0]["value"], 1e-6))

    flows = [each for each in indexed if "route" in result["names"][each]]
    assert tab.locator("#figure-sankey").count() == bool(flows)
    if flows:
        moved = sum(solution[each].sum() for each in flows)
        assert sum(traces(tab, "sankey")[0]["link"]["value"]) == pytest.approx(moved)
        assert tab.locator("#figure-sankey .sankey-link").count() == len(traces(tab, "sankey")[0]["link"]["value"])
    assert tab.locator("#figure-map .layer.land path").count() == bool(result["places"])
    assert tab.locator("#figure-goals, #figure-ranges").count() == len({"range" in each for each in result["goals"]})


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
    tab.click("#figure-map .key button:has-text('empty kegs')")
    assert {each["visible"] for each in traces(tab, "map") if each.get("legendgroup") == "empty"} == {False}

    choose(tab, "sankey", "T: 2")
    assert sorted(traces(tab, "sankey")[0]["link"]["value"]) == [30, 60, 75, 100]
    assert "Auckland ↩" in tab.locator("#figure-sankey .node-label").all_text_contents()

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
        assert {label[:20] for label in labels} >= {member[:20] for member in samples.AWKWARD}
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


def test_one_choice_of_outcome_moves_the_map_and_the_flows(opened, path, monkeypatch):
    monkeypatch.setattr(network, "MOST_BYTES", 20_000)
    files.write(samples.STOCHASTIC, path)
    tab = opened()

    def pick(figure, place):
        tab.select_option(f"#figure-{figure} select.outcome", index=place)
        tab.wait_for_selector("body[data-drawn]")
        return [amount for trace in traces(tab, "sankey") for amount in trace["link"]["value"]]

    assert titled(tab, "Outcomes")[0] == ["boom", "30.0%", "350", "300"]
    assert traces(tab, "spread")[0]["x"] == [350, 150, 50]
    assert traces(tab, "sankey")[0]["link"]["value"] == [56, 5]
    choose(tab, "sankey", "T: 1")
    assert pick("map", 1) == [100]
    # Only the worst has room for its periods.
    assert pick("sankey", 2) == [40, 10]
    assert ["Lyon → Turin<br>ship: 40"] in [trace.get("hovertext") for trace in traces(tab, "map")]
    assert pick("map", 3) == []
    assert fits_a_phone(tab)


def test_the_outlines_cover_the_earth():
    world = json.loads(gzip.decompress((resources.files(document.__package__) / "assets/world.json.gz").read_bytes()))
    assert len(world["objects"]["countries"]["geometries"]) > 200
