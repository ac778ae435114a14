"""Charts of one solve: goals against their targets, preferences on their ranges, and the solver's progress."""

from itertools import pairwise
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.figures import BAD, GOOD, Figure, View, axis, colour, hover, labelled_rows, literal
from clsc.backends.reports.wording import RANGES, keyed, number
from clsc.backends.results.schema import ResultDict

_MOST_ROWS = 30
_RANGE_COLOURS = ("#bfe5d4", "#e1f0cf", "#fdf3c4", "#fbd9b5", "#f4b9ae")


def _shown(goals: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], str]:
    goals = [goal for goal in goals if goal["value"] is not None]
    if len(goals) <= _MOST_ROWS:
        return goals, ""
    worst = sorted(goals, key=lambda goal: -wording.miss(goal))[:_MOST_ROWS]
    return worst, f"The {_MOST_ROWS} worst of {len(goals):,}."


def _rows_layout(goals: list[dict[str, Any]], across: dict[str, Any]) -> dict[str, Any]:
    rows = labelled_rows(list(map(keyed, goals)))
    return {"height": 70 + 34 * len(goals), "yaxis": rows, "xaxis": {"fixedrange": True, "zeroline": False, **across}}


def _told(goal: dict[str, Any]) -> str:
    aim = f"{number(goal['value'])}, aiming at {wording.goal_aim(goal)}: {wording.goal_verdict(goal)}"
    return f"{literal(keyed(goal))}<br>{literal(aim)}"


def targets(result: ResultDict) -> Figure:
    """Goals come in different units, so each has a scale of its own."""
    goals, note = _shown([goal for goal in result["goals"] if "range" not in goal])
    sizes = [max(abs(goal["value"]), abs(goal["target"] or 0)) or 1 for goal in goals]
    data: list[dict[str, Any]] = []
    for name, paint, missed in (("met", GOOD, False), ("missed", BAD, True)):
        rows = [row for row, goal in enumerate(goals) if bool(wording.miss(goal)) == missed]
        bars = {"type": "bar", "orientation": "h", "name": name, "width": 0.55, "marker": {"color": paint}}
        lengths = {"y": rows, "x": [goals[row]["value"] / sizes[row] for row in rows]}
        labels = {"text": [number(goals[row]["value"], 6) for row in rows], "insidetextanchor": "start"}
        if rows:
            data.append(bars | lengths | labels | hover([_told(goals[row]) for row in rows]))
    marks = {
        "type": "scatter",
        "mode": "markers",
        "name": "target",
        "y": list(range(len(goals))),
        "x": [(goal["target"] or 0) / size for goal, size in zip(goals, sizes, strict=True)],
        "marker": {"symbol": "line-ns-open", "size": 20, "color": "#1c2530", "line": {"width": 3}},
        **hover(list(map(_told, goals))),
    }
    layout = _rows_layout(goals, {"visible": False}) | {"barmode": "overlay"}
    views = [View("", [*data, marks], layout, note)] if goals else []
    return Figure("goals", "Goals against their targets", views, "Each goal is drawn to a scale of its own.")


def position(preference: dict[str, Any]) -> float:
    """From 0 to 5: the number of the range reached, and the fraction of the way through it."""
    reached, value = RANGES.index(preference["range"]), preference["value"]
    for limits in preference.get("limits", {}).values() if reached else ():
        start, end = list(pairwise(limits))[reached - 1]
        if -1e-6 <= (fraction := (value - start) / (end - start)) <= 1 + 1e-6:
            return reached + min(max(float(fraction), 0), 1)
    return reached + 0.5


def ranges(result: ResultDict) -> Figure:
    goals, note = _shown([goal for goal in result["goals"] if "range" in goal])
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "y": list(range(len(goals))),
        "x": list(map(position, goals)),
        "text": [number(goal["value"], 6) for goal in goals],
        "textposition": ["middle left" if position(goal) > 2.5 else "middle right" for goal in goals],
        "marker": {"size": 12, "color": "#1c2530", "symbol": "diamond"},
        "cliponaxis": False,
        **hover(list(map(_told, goals))),
    }
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    across = {
        "range": [0, len(RANGES)],
        "tickvals": [place + 0.5 for place in range(len(RANGES))],
        "ticktext": [name.replace(" ", "<br>") for name in RANGES],
        "ticklabeloverflow": "allow",
        "showgrid": False,
        "automargin": True,
    }
    shapes = [band | {"x0": place, "x1": place + 1, "fillcolor": paint} for place, paint in enumerate(_RANGE_COLOURS)]
    # Plotly won't widen a margin of so low a plot by itself, and the last range's name has two lines.
    layout = _rows_layout(goals, across) | {"shapes": shapes, "showlegend": False, "margin": {"t": 8, "b": 40}}
    return Figure("ranges", "Preferences on their ranges", [View("", [points], layout, note)] if goals else [])


def progress(result: ResultDict) -> Figure:
    stages: dict[str, list[dict[str, Any]]] = {}
    for record in result.get("history", []):
        stages.setdefault(record["stage"], []).append(record)
    views = []
    for stage, records in stages.items():
        data = [
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": name,
                "x": [record["seconds"] for record in records],
                "y": [record[field] for record in records],
                "line": {"shape": "hv", "color": colour(place)},
                "marker": {"size": 7 - 3 * place},
                "hovertemplate": "%{y:,.8~r} at %{x} s",
            }
            for place, (name, field) in enumerate((("best answer", "incumbent"), ("bound", "bound")))
        ]
        up = axis("objective", **_near(records))
        layout = {"height": 300, "xaxis": axis("seconds", rangemode="tozero"), "yaxis": up}
        views.append(View(stage or "the search", data, layout))
    note = "The optimum lies between the two lines."
    return Figure("progress", "The solver's progress", views if len(result.get("history", [])) > 1 else [], note)


def _near(records: list[dict[str, Any]]) -> dict[str, Any]:
    """A first answer is often many times the last, and would flatten all that matters."""
    last = [each for each in (records[-1]["incumbent"], records[-1]["bound"]) if each is not None]
    reach = max(map(abs, last)) if last else 0
    seen = [each for record in records for each in (record["incumbent"], record["bound"]) if each is not None]
    near = [each for each in seen if reach and min(last) - reach <= each <= max(last) + reach]
    if len(near) == len(seen) or len(set(near)) < 2:
        return {}
    margin = 0.1 * (max(near) - min(near))
    return {"range": [min(near) - margin, max(near) + margin]}
