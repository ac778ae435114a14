"""The pages of the questions, in Chromium. The figures are those of `BY_HAND`."""

import pytest
from markupsafe import Markup

import clsc
from clsc.backends.reports import document
from tests.backends.reports import samples
from tests.backends.reports.reading import RECORDER, choose, fits_a_phone, hovered, listed, pdf_text, titled, traces
from tests.questions.depots import BY_HAND
from tests.support import parse

pytestmark = pytest.mark.slow


@pytest.fixture
def unplotted(monkeypatch):
    monkeypatch.setattr(document, "_plotly", lambda: Markup(RECORDER))


def test_why_draws_what_changes_and_prints(opened, path):
    clsc.why(parse(BY_HAND), "open[Linz] = 1", output=path)
    tab = opened()
    assert traces(tab, "parts")[0]["x"] == [30, 15]
    assert hovered(traces(tab, "map")) == {
        ("ship, more in forced", "Wien", "Linz"): 30,
        ("ship, more in forced", "Villach", "Linz"): 15,
        ("ship, less in forced", "Wien", "Graz"): 30,
        ("ship, less in forced", "Villach", "Graz"): 15,
        ("open, only in forced", "Linz"): 1,
        ("open, only in base", "Graz"): 1,
    }
    assert "cost rises by 45" in pdf_text(tab.pdf(format="A4"))
    assert fits_a_phone(tab)


def test_the_tornado_has_the_widest_swing_first_and_names_a_case_with_no_answer(opened, path, unplotted):
    clsc.sensitivity(parse(BY_HAND), ["fixed[Wels]", "room", "far"], "80%", jobs=1, output=path)
    lower, higher = traces(opened(), "tornado")
    # Far cheaper hauls leave Graz the best, at 100 + 24. Far dearer ones do too, at 100 + 216.
    assert (lower["x"][0], higher["x"][0]) == pytest.approx((-96, 96))
    assert "infeasible" in lower["text"]


def test_the_map_of_alternatives_groups_sites_by_their_designs(opened, path, unplotted):
    clsc.alternatives(parse(BY_HAND), count=3, output=path)
    tab = opened()
    assert [row[:3] for row in titled(tab, "Designs")] == [["1", "220", "0"], ["2", "265", "45"], ["3", "310", "90"]]
    assert set(hovered(traces(tab, "map"))) == {
        ("open, in designs 1 and 3", "Graz"),
        ("open, in design 2", "Linz"),
        ("open, in design 3", "Wels"),
    }


def test_the_controls_of_a_diff_drive_its_map_and_its_tables(opened, path, unplotted):
    model = parse(samples.RETURNS)
    clsc.diff(model.solve(), model.solve(add="sell[Lyon, Milan, glass, 1] >= 150"), output=path)
    tab = opened()
    assert listed(tab, "sell") == [["Lyon", "Milan", "glass", "1", "100", "150", "50"]]
    choose(tab, "years", "2")
    assert (listed(tab, "sell"), listed(tab, "ret")) == ([], [["Milan", "Turin", "glass", "2", "60", "90", "30"]])
    assert hovered(traces(tab, "map")) == {("ret, more in B", "Milan", "Turin"): 30, ("hired, in both", "Turin"): 1}
