"""What the page of a result says at its head, and what its small charts are made of."""

import pytest

from clsc.backends.reports import charts, files, tables
from tests.backends.reports import samples
from tests.support import parse, solve


def page_of(result, path):
    files.write(result, path)
    return path.read_text().partition("<body>")[2].partition("<footer>")[0]


def test_the_heading_says_what_the_answer_is_under(path):
    model = parse(samples.RETURNS)
    result = model.solve(scenario="dear").to_dict()
    page = page_of(result, path)
    assert "<h1>Returns start in year 2, in scenario dear</h1>" in page
    assert '<dd class="changes">fare = 2</dd>' in page
    assert "optimal: under the changes below, this plan" in page
    page = page_of(result | {"run": {"scenario": None, "changes": ["hired[Turin] = 1", "drop need"]}}, path)
    assert "<h1>Returns start in year 2, with 2 changes</h1>" in page
    assert '<dd class="changes">hired[Turin] = 1; drop need</dd>' in page
    assert "change" not in page_of(result | {"run": {}}, path).partition("</dl>")[0]


def test_all_that_is_open_is_named():
    names = [f"A site whose name is as long as a whole address, number {n}" for n in range(30)]
    result = samples.network({"open": [(name, 1) for name in names]}, open="S")
    assert tables.overview(result)[-1].rows[0][-1] == "; ".join(names)


def test_goals_whose_target_is_0_share_a_scale():
    result = solve("""
        var late >= 2
        var lost >= 800
        var cost >= 50
        goal few: late <= 0
        goal none: lost <= 0 scale 100
        goal budget: cost <= 200
        minimize all: deviation + cost
    """).to_dict()
    met, missed, _ = charts.targets(result).views[0].data
    assert (met["x"], missed["x"]) == ([0.25], [2 / 8, 1])


@pytest.mark.slow
def test_the_progress_chart_has_short_ticks_and_needs_no_bound(opened, path):
    figures = [("first", 138_195.23886886265, 138_195.23886886262), ("second", 7, None), ("third", None, None)]
    history = [
        {"stage": stage, "seconds": 0.1, "incumbent": incumbent, "bound": bound}
        for stage, incumbent, bound in figures * 2
    ]
    files.write(samples.FIRST_RELEASE | {"history": history}, path)
    tab = opened()
    ticks = tab.locator("#figure-progress .ytick").all_text_contents()
    assert ticks
    assert max(map(len, ticks)) <= len("138,195.25")
    tab.select_option("#figure-progress select", index=1)
    tab.wait_for_selector("body[data-drawn]")
    assert "7" in tab.locator("#figure-progress .ytick").all_text_contents()
    assert tab.locator("#figure-progress option").count() == 2
