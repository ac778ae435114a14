"""What a reader does on a page, and sees there."""

import html
import re
import shutil
import subprocess

import pytest

RECORDER = """(() => {
  const record = async (plot, data, layout) => { Object.assign(plot, { data, layout }).replaceChildren(); };
  window.Plotly = { react: record, newPlot: record, purge: (plot) => record(plot, [], {}) };
})()"""
"""Keeps what plotly.js is asked to draw where plotly.js itself keeps it."""
_TOLD = re.compile(r"(.*): (.*) = (\S+)(?: \S+)?")


def cells(tab, holder):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return tab.locator(f"{holder} tbody tr").evaluate_all(script)


def titled(tab, title):
    return cells(tab, f"article[data-title='{title}']")


def listed(tab, name):
    """The rows that show in a table of values or of a constraint, once it is unfolded."""
    holder = f'details[data-name="{name}"]'
    tab.locator(holder).evaluate("fold => { fold.open = true; fold.dispatchEvent(new Event('toggle')); }")
    return cells(tab, holder)


def traces(tab, figure):
    return tab.locator(f"#figure-{figure} .plot").evaluate("plot => plot.data ?? []")


def settled(tab):
    tab.wait_for_selector("body[data-drawn]")


def choose(tab, control, option):
    """By the start of the label of a control, or of a figure's own list."""
    tab.locator("label", has_text=re.compile(f"^{re.escape(control)} ")).locator("select").select_option(label=option)
    settled(tab)


def options(tab, selector="#controls"):
    script = "all => all.map(each => [each.firstChild.data.trim(), [...each.control.options].map(one => one.text)])"
    return dict(tab.locator(f"{selector} label").evaluate_all(script))


def switch(tab, text):
    tab.locator("#figure-map .key button", has_text=text).click()
    settled(tab)


def note(tab, figure):
    return " ".join(tab.locator(f"#figure-{figure} :is(.alert, .note)").all_text_contents()).strip()


def amount(text):
    """The number in a text such as `cost = 1,200 EUR`."""
    return float(text.split("= ")[-1].split()[0].replace(",", ""))


def told(line):
    """A line such as `Lyon → Turin: ship = 1,200`, as the title, the places and the amount."""
    where, title, figure = _TOLD.fullmatch(html.unescape(line)).groups()
    return title, tuple(where.split(" → ")), amount(figure)


def hovered(data):
    """Every amount in a map's hover labels, by its title and its places."""
    lines = {line for trace in data for text in trace.get("hovertext", []) for line in text.split("<br>")}
    amounts = [told(line) for line in lines if " = " in line]
    found = {(title, *where): figure for title, where, figure in amounts}
    assert len(found) == len(amounts), "two labels disagree"
    return found


def on_map(tab, title):
    return {key[1:]: figure for key, figure in hovered(traces(tab, "map")).items() if key[0] == title}


def bands(tab):
    """The Sankey diagram's amounts, by the names of their nodes."""
    found = {}
    for trace in traces(tab, "sankey"):
        names = [html.unescape(text.split("<br>")[0].split(": ", 1)[1]) for text in trace["node"]["customdata"]]
        for source, target, value in zip(*(trace["link"][each] for each in ("source", "target", "value")), strict=True):
            found[names[source], names[target]] = found.get((names[source], names[target]), 0) + value
    return found


def fits_a_phone(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    drawings = "[...document.querySelectorAll('article:not(#figure-sankey) .main-svg')]"
    tab.wait_for_function(f"() => {drawings}.every(svg => svg.clientWidth < 390)")
    settled(tab)
    return tab.evaluate("document.documentElement.scrollWidth") <= 390


def pdf_text(pdf, mode="-layout"):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed (Debian: poppler-utils)")
    return subprocess.run(["pdftotext", mode, "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
