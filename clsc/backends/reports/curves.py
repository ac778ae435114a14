"""Charts of a study: each measure against what was varied, and the front between objectives."""

from itertools import combinations
from typing import Any

from clsc.backends.reports.comparison import Columns, RunComparison, format_cell
from clsc.backends.reports.figures import COLOURS, Figure, View, axis, colour, hover, labelled_rows, literal

_MOST_MEASURES = 60
_MOST_BARS = 60


def _numeric(columns: Columns) -> Columns:
    return {name: cells for name, cells in columns.items() if not any(isinstance(cell, str) for cell in cells)}


def _told(runs: RunComparison, place: int, shown: Columns) -> str:
    lines = [f"run {place + 1}: {runs.runs[place]['status']}", runs.label(place)]
    lines += [f"{name} = {format_cell(cells[place])}" for name, cells in shown.items()]
    return "<br>".join(map(literal, filter(None, lines)))


def sweep(runs: RunComparison) -> list[Figure]:
    """A figure for each number that was varied; with none, a bar for each run."""
    if runs.objectives:
        return []
    measures = list(_numeric(runs.measures).items())[:_MOST_MEASURES]
    settings = [name for name, cells in _numeric(runs.varied).items() if len(set(cells) - {None}) > 1]
    if not settings:
        return [Figure("curves", "The runs compared", [_bars(runs, *measure) for measure in measures])]
    note = "A run with no answer leaves a gap. A hollow point is not proved optimal."
    figures = []
    for place, setting in enumerate(settings):
        views = [_curves(runs, setting, *each) for each in measures]
        figures.append(Figure(f"curves{place or ''}", f"As {setting} varies", views, note))
    return figures


def _symbols(runs: RunComparison, places: list[int]) -> list[str]:
    return ["circle" if runs.runs[place]["status"] == "optimal" else "circle-open" for place in places]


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
        curve = {
            "type": "scatter",
            "mode": "lines+markers",
            "name": literal(label or measure, 60),
            "x": [across[place] for place in places],
            "y": [cells[place] for place in places],
            "line": {"color": colour(number), "dash": dash},
            "marker": {"size": 8, "symbol": _symbols(runs, places)},
            **hover([_told(runs, place, {measure: cells}) for place in places]),
        }
        data.append(curve)
    layout = {"height": 420, "xaxis": axis(setting), "yaxis": axis(measure), "showlegend": 1 < len(data) <= 30}
    return View(measure, data, layout)


def _bars(runs: RunComparison, measure: str, cells: list[Any]) -> View:
    places = list(range(min(len(cells), _MOST_BARS)))
    failed = {place: runs.runs[place]["status"].replace("_", " ") for place in places if cells[place] is None}
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": places,
        "x": [cells[place] or 0 for place in places],
        "text": [literal(failed.get(place) or format_cell(cells[place])) for place in places],
        "marker": {"color": colour(0)},
        **hover([_told(runs, place, {measure: cells}) for place in places]),
    }
    rows = labelled_rows([runs.label(place) or f"run {place + 1}" for place in places])
    layout = {"height": 90 + 30 * len(places), "xaxis": axis(measure), "yaxis": rows, "showlegend": False}
    return View(measure, [bars], layout, f"The first {_MOST_BARS} runs." if len(cells) > _MOST_BARS else "")


def _aimed(runs: RunComparison, objective: str) -> dict[str, Any]:
    sense = next((run["senses"].get(objective, "") for run in runs.runs if run.get("senses")), "")
    return axis(objective + {"minimize": " (less is better)", "maximize": " (more is better)"}.get(sense, ""))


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
            bar = {"title": {"text": literal(third, 40), "side": "right"}, "thickness": 12}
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
        layout = {"height": 460, "xaxis": _aimed(runs, across), "yaxis": _aimed(runs, up), "showlegend": False}
        views.append(View(f"{up} against {across}", [points], layout))
    note = "Each point is a run, by its number; a hollow one is not proved optimal. There may be no plan between two."
    return Figure("front", "The front", views, note)
