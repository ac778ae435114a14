"""The text of a page that is printed to PDF."""

import re

import pytest

from clsc.backends.reports import document, files
from clsc.backends.reports.document import Section
from clsc.backends.reports.tables import ReportTable
from tests.backends.reports import samples
from tests.backends.reports.reading import choose, fits_a_phone, listed, pdf_text, settled, traces
from tests.support import solve

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("rows", [3, 70], ids=["plain", "paged"])
def test_a_wide_table_keeps_every_cell_beside_the_name_of_its_row(rows, opened, path):
    columns = [f"measure_{column}" for column in range(39)]
    cells = [[f"run-{row}", *(1_000_000 + 1_000 * row + column for column in range(39))] for row in range(rows)]
    table = ReportTable("Runs", ["run", *columns], cells)
    document.write(path, "Wide", "study", [], [Section("runs", "Runs", [table])])
    text = pdf_text(opened().pdf(format="A4"))
    assert set(columns) <= set(text.split())
    printed = {}
    for name, *figures in (line.split() for line in text.splitlines() if line.strip().startswith("run-")):
        printed.setdefault(name, []).extend(int(each.replace(",", "")) for each in figures)
    assert printed == {name: figures for name, *figures in cells}


def test_a_table_too_long_to_print_says_so(recorded):
    tab = recorded(samples.network({"open": [(f"site-{n}", 1) for n in range(1_200)]}, open="S"))
    listed(tab, "open")
    text = " ".join(pdf_text(tab.pdf(format="A4")).split())
    assert "The first 1,000 of 1,200 rows are printed." in text
    assert ("site-999 1" in text, "site-1000" in text) == (True, False)
    assert "site-199; and 1,000 more, which the values of open list" in text


def test_from_a_phone_the_figures_print_at_the_paper_s_width_with_the_choice_and_the_amounts(opened, path):
    files.write(solve(samples.RETURNS).to_dict(), path)
    tab = opened()
    assert fits_a_phone(tab)
    choose(tab, "years", "2")
    listed(tab, "sell")
    pdf = tab.pdf(format="A4")
    text = " ".join(pdf_text(pdf).split())
    for wanted in ("Lyon: 600", "Turin: 240", "sell: sales (600 in all)", "Only years: 2.", "Lyon Milan caps 2 100"):
        assert wanted in text
    boxes = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax=".*?" yMax="(.*?)">(.*?)<', pdf_text(pdf, "-bbox"))
    # A4 is 595 points wide, and the washer is the last column of the Sankey diagram.
    ((left, top, bottom),) = [tuple(map(float, box[:3])) for box in boxes if box[3] == "Turin:"]
    assert left > 350
    assert bottom - top > 7.5
    settled(tab)
    assert (tab.locator(".printed").count(), len(traces(tab, "sankey"))) == (0, 1)
    assert fits_a_phone(tab)
