"""A figure is a list of views, each the data and layout that plotly.js draws. The reader picks the view."""

import html
from dataclasses import dataclass, field
from typing import Any

from clsc.backends.reports.wording import shortened

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6f4e9c", "#8c6d31", "#444444", "#b2182b")
"""The first six are Okabe and Ito's, which colour-blind readers can tell apart."""
GOOD, BAD, GREY = "#009e73", "#d55e00", "#8a949e"


@dataclass
class View:
    """One plot of a figure: the traces and layout that plotly.js draws, under the label that selects it."""

    label: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]
    note: str = ""


@dataclass
class Figure:
    """A chart on the page, with the views that the reader picks from. One with no views is left out."""

    name: str
    title: str
    views: list[View]
    note: str = ""
    areas: list[dict[str, Any]] = field(default_factory=list)
    """For a map: the parts of the earth that it can be fitted to."""
    drawn_by: str = ""
    """`map` or `sankey`, if that script makes the traces from the section's amounts and the reader's choice."""


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def literal(text: Any, most: int = 120) -> str:
    """Plotly reads tags and links in a label, unless they are written as entities."""
    return html.escape(shortened(str(text), most), quote=False)


def hover(texts: list[str]) -> dict[str, Any]:
    return {"hovertext": texts, "hoverinfo": "text"}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title, 60), "standoff": 8}, "automargin": True, "zeroline": False, **more}


def labelled_rows(labels: list[str]) -> dict[str, Any]:
    """Rows are numbered, so that a label such as 01702 is not taken for a number, and equal ones stay apart."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [literal(label, 28) + "\N{NO-BREAK SPACE}" for label in labels],
        "range": [len(labels) - 0.5, -0.5],
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
