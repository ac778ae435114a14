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
from clsc.backends.reports.controls import Controls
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
    note: str = "Zeros are left out."
    """Over the listings."""
    controls: Controls | None = None
    """They stand over this section, and over those right after it whose tables they choose from."""
    network: dict[str, Any] | None = None
    """The amounts that the figures with `drawn_by` are drawn from."""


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
    sections = [each for each in sections if each.items or each.listings or each.controls or each is sections[0]]
    driven = _driven(sections)
    controls = driven[0].controls if driven else None
    data = {
        "figures": [vars(figure) | {"views": list(map(vars, figure.views))} for figure in figures],
        "tables": _fitted(paged, set(map(id, largest_first))),
        "controls": list(map(vars, controls.listed if controls else [])),
        "outcome": controls.outcome if controls else None,
        "network": next((each.network for each in sections if each.network and each.items), None),
    }
    page = _template().render(
        title=title,
        status=status,
        facts=facts,
        sections=sections,
        driven=driven,
        controls=data["controls"],
        paged={id(table): place for place, table in enumerate(paged)},
        data=_script_data(data),
        style=_asset("report.css"),
        scripts=_scripts(figures),
        plotted=bool(figures),
        world=_world() if any(figure.areas for figure in figures) else "",
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _driven(sections: list[Section]) -> list[Section]:
    """The sections under the controls. The first has them, and may have nothing else."""
    first = next((place for place, each in enumerate(sections) if each.controls and each.controls.listed), None)
    if first is None:
        return []
    chosen_from = [place for place, each in enumerate(sections) if any(table.filters for table in each.listings)]
    return sections[first : max([first, *chosen_from]) + 1] if chosen_from or sections[first].items else []


def _scripts(figures: list[Figure]) -> list[Markup]:
    """In the order in which they use each other."""
    drawers = {figure.drawn_by for figure in figures}
    names = ["common", "controls", "search", "tables", "print"]
    names += ["amounts"] if drawers - {""} else []
    names += ["globe", "map-traces", "map"] if "map" in drawers else []
    names += ["sankey-graph", "sankey"] if "sankey" in drawers else []
    return [*(_asset(f"{name}.js") for name in names), *([_plotly(), _asset("figures.js")] if figures else [])]


def _fitted(paged: list[ReportTable], by_size: set[int]) -> list[dict[str, Any]]:
    """The tables within their share of the file. Short ones are whole, and long ones split what is left."""
    samples = [each.rows[:: len(each.rows) // 50 + 1] for each in paged]
    widths = [len(_script_data(sample)) / (len(sample) or 1) for sample in samples]
    order = sorted(range(len(paged)), key=lambda place: widths[place] * len(paged[place].rows))
    fitted, room = {}, float(_TABLE_BYTES)
    for done, place in enumerate(order):
        table, sized = paged[place], id(paged[place]) in by_size
        rows, most = table.rows, max(int(room / (len(order) - done) / widths[place]), 10)
        if len(rows) > most:
            rows = (sorted(rows, key=lambda row: -abs(row[-1] or 0)) if sized else rows)[:most]
        room -= widths[place] * len(rows)
        fitted[place] = _table_data(table, rows, "largest" if sized else "first")
    return [fitted[place] for place in range(len(paged))]


def _table_data(table: ReportTable, rows: list[list[Any]], which: str) -> dict[str, Any]:
    count, cut = max(table.out_of, len(table.rows)), ""
    if len(rows) < count:
        more = "the rest" if count == len(table.rows) else f"the {which} {len(table.rows):,}"
        cut = f"This page holds the {which} {len(rows):,} of {count:,} rows"
        cut += f"; an .xlsx report holds {more}." if len(rows) < len(table.rows) else "."
    about = {"name": table.title, "description": table.note, "keys": table.keys, "filters": table.filters}
    return about | {"columns": _headings(table), "kinds": _kinds(table), "rows": rows, "count": count, "cut": cut}


def _headings(table: ReportTable) -> list[str]:
    return [table.headings.get(column, column) for column in table.columns]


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
    environment.filters |= {"cell": _cell, "kinds": _kinds, "headings": _headings, "identity": id}
    environment.tests["figure"] = lambda item: isinstance(item, Figure)
    return environment.from_string(str(_asset("report.html.jinja")))
