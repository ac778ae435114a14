"""Charts of a study: each measure against what was varied, and the front between objectives."""

from itertools import combinations
from typing import Any

from clsc.backends.reports.comparison import Columns, RunComparison, format_cell, status_word
from clsc.backends.reports.figures import BAD, COLOURS, GOOD, Figure, View, axis, colour, hover, labelled_rows, literal
from clsc.backends.reports.ranking import Ranking
from clsc.backends.results.schema import has_answer
from clsc.dsl.diagnostics import listing

_MOST_MEASURES = 60
_LONGEST_LABEL = 28
_MOST_BARS = 60
_MOST_STRIP_ROWS = 12
_HEIGHT = 420


def _numeric(columns: Columns) -> Columns:
    return {name: cells for name, cells in columns.items() if not any(isinstance(cell, str) for cell in cells)}


def _told(runs: RunComparison, place: int, shown: Columns) -> str:
    lines = [runs.names[place], f"run {place + 1}: {status_word(runs.runs[place])}"]
    lines += [
        f"{runs.heading(name)} = {format_cell(cells[place])}"
        for name, cells in shown.items()
        if cells[place] is not None
    ]
    return "<br>".join(map(literal, lines))


def _lacking(runs: RunComparison, place: int) -> str:
    """Why a run has no value to draw."""
    return "no value" if has_answer(run := runs.runs[place]) else status_word(run)


def _row_label(name: str, remark: str = "") -> str:
    """The name is what gets cut, never the remark."""
    return (
        ": ".join(filter(None, [literal(name, _LONGEST_LABEL), remark and f"<b>{literal(remark)}</b>"]))
        + "\N{NO-BREAK SPACE}"
    )


def _axis(runs: RunComparison, column: str) -> dict[str, Any]:
    """The sense has a line of its own, so that a phone has room for both."""
    better = [aim.better for aim in runs.aims if aim.column == column and aim.better]
    found = axis("")
    found["title"]["text"] = "<br>".join([literal(runs.described(column), 44), *better[:1]])
    return found


def sweep(runs: RunComparison, best: Ranking | None) -> list[Figure]:
    """A figure for each number that was varied; with none, a bar for each run. Only what differs is drawn."""
    numeric = _numeric(runs.figures).items()
    measures = [(name, cells) for name, cells in numeric if name == "objective" or runs.differs(cells)][:_MOST_MEASURES]
    settings = [name for name, cells in _numeric(runs.varied).items() if len(set(cells) - {None}) > 1]
    if not settings:
        return [Figure("curves", "The runs compared", [_bars(runs, best, *measure) for measure in measures])]
    unproved = any(run["status"] == "feasible" for run in runs.runs)
    note = "A hollow point is not proved optimal." if unproved else ""
    figures = []
    for place, setting in enumerate(settings):
        views = [_curves(runs, setting, *each) for each in measures]
        figures.append(Figure(f"curves{place or ''}", f"As {setting} varies", views, note))
    return figures


def _symbols(runs: RunComparison, places: list[int]) -> list[str]:
    return ["circle-open" if runs.runs[place]["status"] == "feasible" else "circle" for place in places]


def _curves(runs: RunComparison, setting: str, measure: str, cells: list[Any]) -> View:
    across = runs.varied[setting]
    series: dict[str, list[int]] = {}
    for place, value in enumerate(across):
        if value is not None:
            series.setdefault(runs.label(place, without=setting), []).append(place)
    data = []
    for number, (label, places) in enumerate(series.items()):
        places.sort(key=across.__getitem__)
        dash = ("solid", "dash", "dot")[number // len(COLOURS) % 3]
        unanswered = "" if any(has_answer(runs.runs[place]) for place in places) else ": no answer"
        curve = {
            "type": "scatter",
            "mode": "lines+markers",
            "name": literal(label or runs.heading(measure), 60) + unanswered,
            "x": [across[place] for place in places],
            "y": [cells[place] for place in places],
            "line": {"color": colour(number), "dash": dash},
            "marker": {"size": 8, "symbol": _symbols(runs, places)},
            **hover([_told(runs, place, {measure: cells}) for place in places]),
        }
        data.append(curve)
    layout = {"height": _HEIGHT, "xaxis": _axis(runs, setting), "yaxis": _axis(runs, measure)}
    view = View(runs.described(measure), data, layout | {"showlegend": 1 < len(data) <= 30})
    missing = [(label, place) for label, places in series.items() for place in places if cells[place] is None]
    if missing:
        _add_strip(view, runs, across, missing)
    return view


def _add_strip(view: View, runs: RunComparison, across: list[Any], missing: list[tuple[str, int]]) -> None:
    """Marks the runs with no value in labelled rows under the curves, where no scale can lend them one."""
    labels = [_row_label(label, _lacking(runs, place)) for label, place in missing]
    if len(set(labels)) > _MOST_STRIP_ROWS:
        labels = [_row_label("", _lacking(runs, place)) for _, place in missing]
    rows = list(dict.fromkeys(labels))
    crosses = {
        "type": "scatter",
        "mode": "markers",
        "x": [across[place] for _, place in missing],
        "y": list(map(rows.index, labels)),
        "yaxis": "y2",
        "marker": {"size": 9, "symbol": "x", "color": BAD},
        "showlegend": False,
        **hover([_told(runs, place, {}) for _, place in missing]),
    }
    view.data.append(crosses)
    height = _HEIGHT + 24 * len(rows)
    share = 24 * len(rows) / (height - 90)
    view.layout["height"] = height
    view.layout["xaxis"]["anchor"] = "y2"
    view.layout["yaxis"]["domain"] = [share + 0.06, 1]
    view.layout["yaxis2"] = labelled_rows(rows) | {"ticktext": rows, "domain": [0, share]}
    view.note = "A cross under the curves is a run with no value to draw."


def _remark(runs: RunComparison, best: Ranking | None, place: int, cell: Any) -> str:
    if cell is None:
        return _lacking(runs, place)
    if best and place in best.best:
        return best.word
    return "not proved optimal" if runs.runs[place]["status"] == "feasible" else ""


def _bars(runs: RunComparison, best: Ranking | None, measure: str, cells: list[Any]) -> View:
    leaders = set(best.best if best else ())
    # Where not all fit, the best and those with no answer are the last to be left out.
    wanted = sorted(range(len(cells)), key=lambda place: (place not in leaders, cells[place] is not None))
    places = sorted(wanted[:_MOST_BARS])
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(places))),
        "x": [cells[place] for place in places],
        "text": [format_cell(cells[place]) if cells[place] else "" for place in places],
        "cliponaxis": False,
        "marker": {"color": [GOOD if place in leaders else colour(0) for place in places]},
        **hover([_told(runs, place, {measure: cells}) for place in places]),
    }
    # Names that are cut may come out alike, and a printed page has no hover to tell them apart.
    names = [name if len(name) <= _LONGEST_LABEL else f"run {at}: {name}" for at, name in enumerate(runs.names, 1)]
    labels = [_row_label(names[place], _remark(runs, best, place, cells[place])) for place in places]
    # plotly writes nothing on a bar of no length, so a 0 would look like a missing value.
    zero = {"x": 0, "xanchor": "left", "text": "0"}
    blank = {"xref": "paper", "x": 0.5, "font": {"color": BAD}, "text": "no value"}
    layout = {
        "height": 110 + 30 * len(places),
        "xaxis": _axis(runs, measure),
        "yaxis": labelled_rows(labels) | {"ticktext": labels},
        "showlegend": False,
        "annotations": [
            (blank if cells[place] is None else zero) | {"y": row, "showarrow": False}
            for row, place in enumerate(places)
            if not cells[place]
        ],
    }
    note = f"{_MOST_BARS} of the {len(cells):,} runs. The table has all." if len(cells) > _MOST_BARS else ""
    return View(runs.described(measure), [bars], layout, note)


def front(runs: RunComparison) -> Figure:
    """A view for each pair of objectives, with a third as the colour."""
    objectives, views = _numeric(runs.objectives), []
    solved = [place for place in range(len(runs.runs)) if all(each[place] is not None for each in objectives.values())]
    for across, up in combinations(objectives, 2):
        places = sorted(solved, key=objectives[across].__getitem__)
        marker: dict[str, Any] = {"size": 11, "color": colour(0), "symbol": _symbols(runs, places)}
        third = next((name for name in objectives if name not in (across, up)), None)
        if third:
            shades = [objectives[third][place] for place in places]
            bar = {"title": {"text": literal(runs.heading(third), 40), "side": "right"}, "thickness": 12}
            marker |= {"color": shades, "colorscale": "Viridis", "colorbar": bar}
        points = {
            "type": "scatter",
            "mode": "markers+text" if third else "markers+text+lines",
            "x": [objectives[across][place] for place in places],
            "y": [objectives[up][place] for place in places],
            "text": [str(place + 1) if len(places) <= 30 else "" for place in places],
            "textposition": "top right",
            "cliponaxis": False,
            "marker": marker,
            "line": {"dash": "dot", "width": 1, "color": colour(0)},
            **hover([_told(runs, place, objectives) for place in places]),
        }
        layout = {"height": 460, "xaxis": _axis(runs, across), "yaxis": _axis(runs, up), "showlegend": False}
        views.append(View(f"{runs.heading(up)} against {runs.heading(across)}", [points], layout))
    note = "Each point is a run, by its number; a hollow one is not proved optimal. There may be no plan between two."
    if missing := sorted(set(range(len(runs.runs))) - set(solved)):
        told = [f"{runs.names[place]} ({_lacking(runs, place)})" for place in missing]
        note += f" Not drawn: {listing(told)}."
    return Figure("front", "The front", views, note)
