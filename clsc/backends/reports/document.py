"""Sections of tables and figures as one HTML file that needs no network.

The user's text reaches the page in two ways only: through the template, which escapes it, and as JSON
data, which the script puts into text nodes. The page's own policy forbids it any request.
"""

import gzip
import json
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from clsc.backends.reports import tables, wording
from clsc.backends.reports.figures import Figure
from clsc.backends.reports.tables import ReportTable

_TABLE_BYTES = 5_000_000
_MOST_PLAIN_ROWS = 60
_ASSETS = resources.files(__package__) / "assets"


@dataclass
class Section:
    """A part of a page, under its own heading."""

    name: str
    heading: str
    items: list[ReportTable | Figure] = field(default_factory=list)
    listings: list[ReportTable] = field(default_factory=list)
    """Tables that fold away, under one search box."""


def write(path: Path, title: str, status: str, facts: list[tuple[str, str]], sections: list[Section]) -> None:
    for section in sections:
        section.items = [each for each in section.items if (each.rows if isinstance(each, ReportTable) else each.views)]
    items = [item for section in sections for item in section.items]
    figures = [item for item in items if isinstance(item, Figure)]
    # A short table is plain HTML, which a mail preview shows too. A long one is paged by the script.
    paged = [item for item in items if isinstance(item, ReportTable) and len(item.rows) > _MOST_PLAIN_ROWS]
    tightest_first = [table for section in sections if section.name == "slacks" for table in section.listings]
    largest_first = [table for section in sections if section.name != "slacks" for table in section.listings]
    paged += tightest_first + largest_first
    data = {
        "figures": list(map(_figure_data, figures)),
        "tables": _fitted(paged, set(map(id, largest_first))),
    }
    page = _template().render(
        title=title,
        status=status,
        facts=facts,
        sections=[each for each in sections if each.items or each.listings or each is sections[0]],
        paged={id(table): place for place, table in enumerate(paged)},
        data=_script_data(data),
        style=_asset("report.css"),
        scripts=[_asset("tables.js"), *([_plotly(), _asset("figures.js")] if figures else [])],
        world=_world() if any(figure.areas for figure in figures) else "",
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _figure_data(figure: Figure) -> dict[str, Any]:
    outcomes = [list(map(vars, outcome.views)) for outcome in figure.outcomes]
    return vars(figure) | {"views": list(map(vars, figure.views)), "outcomes": outcomes}


def _fitted(paged: list[ReportTable], by_size: set[int]) -> list[dict[str, Any]]:
    """The tables within their share of the file. Short ones are whole, and long ones split what is left."""
    samples = [each.rows[:: len(each.rows) // 50 + 1] for each in paged]
    widths = [len(_script_data(sample)) / (len(sample) or 1) for sample in samples]
    order = sorted(range(len(paged)), key=lambda place: widths[place] * len(paged[place].rows))
    fitted, room = {}, float(_TABLE_BYTES)
    for done, place in enumerate(order):
        table, note = paged[place], ""
        rows, most = table.rows, max(int(room / (len(order) - done) / widths[place]), 10)
        if len(rows) > most:
            sized = id(table) in by_size
            rows = (sorted(rows, key=lambda row: -abs(row[-1] or 0)) if sized else rows)[:most]
            note = f"This page holds the {'largest' if sized else 'first'} {most:,}; an .xlsx report holds the rest."
        room -= widths[place] * len(rows)
        fitted[place] = {"columns": table.columns, "kinds": _kinds(table), "rows": rows, "cut": note}
    return [fitted[place] for place in range(len(paged))]


def _kinds(table: ReportTable) -> list[str]:
    kinds = []
    for place in range(len(table.columns)):
        types = {type(row[place]) for row in table.rows} if place >= table.keys else {str}
        kinds.append("share" if tables.Share in types else "number" if types & {int, float} else "text")
    return kinds


def _cell(value: Any, kind: str) -> str:
    if value is None or isinstance(value, str) or kind == "text":
        return "" if value is None else str(value)
    return f"{value:.{2 if 0 < abs(value) < 0.01 else 1}%}" if kind == "share" else wording.number(value, 7)


def _script_data(data: Any) -> Markup:
    """With no `<` in it, nothing can end the script element or open a comment."""
    return Markup(json.dumps(data, allow_nan=False, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


def _asset(name: str) -> Markup:
    return Markup((_ASSETS / name).read_text(encoding="utf-8"))


def _plotly() -> Markup:
    return Markup((resources.files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


def _world() -> Markup:
    return Markup(gzip.decompress((_ASSETS / "world.json.gz").read_bytes()).decode())


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": _cell, "kinds": _kinds, "identity": id}
    environment.tests["figure"] = lambda item: isinstance(item, Figure)
    return environment.from_string(str(_asset("report.html.jinja")))
