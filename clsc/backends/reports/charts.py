"""Charts of one solve: goals and preferences, the spread over the outcomes, and the solver's progress."""

from itertools import pairwise
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.figures import BAD, GOOD, Figure, View, axis, colour, hover, labelled_rows, literal
from clsc.backends.reports.outcomes import Outcomes, worst_goals
from clsc.backends.reports.wording import RANGES, chance, keyed, number
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import sentences

_MOST_ROWS = 30
_BINS = 40
_STEPS = 500
_INK = "#1c2530"
_RANGE_COLOURS = ("#bfe5d4", "#e1f0cf", "#fdf3c4", "#fbd9b5", "#f4b9ae")


def _shown(goals: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], str]:
    goals = [goal for goal in goals if goal["value"] is not None]
    note = "One that depends on the outcome is shown in its worst." * any("own_key" in goal for goal in goals)
    if len(goals) <= _MOST_ROWS:
        return goals, note
    worst = sorted(goals, key=lambda goal: -wording.miss(goal))[:_MOST_ROWS]
    return worst, f"The {_MOST_ROWS} worst of {len(goals):,}. {note}".strip()


def _rows_layout(goals: list[dict[str, Any]], across: dict[str, Any]) -> dict[str, Any]:
    rows = labelled_rows(list(map(keyed, goals)))
    return {"height": 70 + 34 * len(goals), "yaxis": rows, "xaxis": {"fixedrange": True, "zeroline": False, **across}}


def _told(goal: dict[str, Any]) -> str:
    aim = f"{number(goal['value'])}, aiming at {wording.goal_aim(goal)}: {wording.goal_verdict(goal)}"
    return f"{literal(keyed(goal))}<br>{literal(aim)}"


def _sizes(goals: list[dict[str, Any]]) -> list[float]:
    """What a full bar stands for in each goal.

    Goals come in different units, so a bar is as long as its share of the target. A target of 0 has no shares, so
    such goals are drawn against each other, each in the unit of its `scale`.
    """
    scaled = [abs(goal["value"]) / (goal["scale"] or 1) for goal in goals if not goal["target"]]
    return [
        (max(abs(goal["value"]), abs(goal["target"])) if goal["target"] else max(scaled) * (goal["scale"] or 1)) or 1
        for goal in goals
    ]


def targets(result: ResultDict) -> Figure:
    goals, note = _shown([goal for goal in worst_goals(result) if "range" not in goal])
    sizes = _sizes(goals)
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
        "marker": {"symbol": "line-ns-open", "size": 20, "color": _INK, "line": {"width": 3}},
        **hover(list(map(_told, goals))),
    }
    layout = _rows_layout(goals, {"visible": False}) | {"barmode": "overlay"}
    views = [View("", [*data, marks], layout, note)] if goals else []
    scales = sentences(
        "A goal is drawn to the scale of its own target." * any(goal["target"] for goal in goals),
        "Goals whose target is 0 share one scale." * any(not goal["target"] for goal in goals),
    )
    return Figure("goals", "Goals against their targets", views, scales)


def position(preference: dict[str, Any]) -> float:
    """From 0 to 5: the number of the range reached, and the fraction of the way through it."""
    reached, value = RANGES.index(preference["range"]), preference["value"]
    for limits in preference.get("limits", {}).values() if reached else ():
        start, end = list(pairwise(limits))[reached - 1]
        if -1e-6 <= (fraction := (value - start) / (end - start)) <= 1 + 1e-6:
            return reached + min(max(float(fraction), 0), 1)
    return reached + 0.5


def ranges(result: ResultDict) -> Figure:
    goals, note = _shown([goal for goal in worst_goals(result) if "range" in goal])
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "y": list(range(len(goals))),
        "x": list(map(position, goals)),
        "text": [number(goal["value"], 6) for goal in goals],
        "textposition": ["middle left" if position(goal) > 2.5 else "middle right" for goal in goals],
        "marker": {"size": 12, "color": _INK, "symbol": "diamond"},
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


def spread(outcomes: Outcomes) -> Figure:
    """A bar for each outcome or, for many, a histogram and the cumulative distribution."""
    views = []
    if outcomes.figures:
        views = [_bars(outcomes)] if len(outcomes) <= _MOST_ROWS else [_histogram(outcomes), _cumulative(outcomes)]
    note = "The shaded band is the 95% interval of the mean." if outcomes.result.get("interval") else ""
    return Figure("spread", f"{wording.shortened(outcomes.figure, 80)} over the outcomes", views, note)


def _marked(outcomes: Outcomes, worst: bool) -> dict[str, Any]:
    """A layout with a line at the mean, and perhaps at the worst. Their labels are a line apart, as they may meet."""
    mean, place = outcomes.about["mean"], outcomes.worst_first[0]
    marks = [(mean, f"mean {number(mean, 6)}", _INK, "center")]
    if worst:
        text = f"worst {number(outcomes.figures[place], 6)}, in outcome {literal(outcomes.label(place), 24)}"
        marks.append((outcomes.figures[place], text, BAD, "right" if outcomes.figures[place] >= mean else "left"))
    upright, shapes, labels = {"yref": "paper", "y0": 0, "y1": 1}, [], []
    for row, (at, text, paint, side) in enumerate(marks):
        shapes.append(upright | {"type": "line", "x0": at, "x1": at, "line": {"color": paint, "dash": "dash"}})
        label = {"x": at, "y": 1, "yref": "paper", "xanchor": side, "yanchor": "bottom", "yshift": 14 * row}
        labels.append(label | {"text": text, "showarrow": False, "font": {"color": paint}})
    if interval := outcomes.result.get("interval"):
        band = {"type": "rect", "x0": interval[0], "x1": interval[1], "fillcolor": _INK, "opacity": 0.2}
        shapes.append(upright | band | {"line": {"width": 0}})
    layout = {"shapes": shapes, "annotations": labels, "showlegend": False, "margin": {"t": 10 + 16 * len(marks)}}
    return layout | {"height": 380, "xaxis": axis(outcomes.figure)}


def _bars(outcomes: Outcomes) -> View:
    order = outcomes.worst_first
    figures = [outcomes.figures[place] for place in order]
    told = [(outcomes.label(place), chance(outcomes.probabilities[place])) for place in order]
    texts = [number(each, 6) + ("" if row else " (worst)") for row, each in enumerate(figures)]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(order))),
        "x": figures,
        "text": texts,
        "insidetextanchor": "start",
        "marker": {"color": [BAD, *[colour(0)] * (len(order) - 1)]},
        **hover([f"{literal(name)} ({share})<br>{text}" for (name, share), text in zip(told, texts, strict=True)]),
    }
    rows = labelled_rows([f"{wording.shortened(name, 19)} ({share})" for name, share in told])
    layout = _marked(outcomes, worst=False) | {"height": 100 + 30 * len(order), "yaxis": rows}
    return View("", [bars], layout, "Each outcome, with its probability.")


def _histogram(outcomes: Outcomes) -> View:
    low, bins = min(outcomes.figures), min(_BINS, round(2 * len(outcomes) ** 0.5))
    width = (max(outcomes.figures) - low) / bins
    if width <= 1e-9 * abs(low):
        # They are all one figure, but for rounding error.
        bins, width = 1, abs(low) / 50 or 1
        low -= width / 2
    shares = [0.0] * bins
    for figure, probability in zip(outcomes.figures, outcomes.probabilities, strict=True):
        shares[min(int((figure - low) / width), bins - 1)] += probability
    edges = [number(low + place * width, 6) for place in range(bins + 1)]
    bars = {
        "type": "bar",
        "x": [low + (place + 0.5) * width for place in range(bins)],
        "y": shares,
        "width": width,
        "marker": {"color": colour(0), "line": {"color": "white", "width": 1}},
        **hover(
            [f"{start} to {end}: {chance(each)}" for (start, end), each in zip(pairwise(edges), shares, strict=True)]
        ),
    }
    return View("histogram", [bars], _marked(outcomes, worst=True) | {"yaxis": axis("probability", tickformat="~%")})


def _cumulative(outcomes: Outcomes) -> View:
    figures, reached = outcomes.cumulative
    # Thinned by probability, so that the curve is nowhere off by more than one step, however unequal the outcomes.
    kept = [
        0,
        *(place for place in range(1, len(figures)) if int(reached[place] * _STEPS) > int(reached[place - 1] * _STEPS)),
    ]
    kept = list(dict.fromkeys([*kept, len(figures) - 1]))
    curve = {
        "type": "scatter",
        "mode": "lines",
        "x": [figures[0], *(figures[place] for place in kept)],
        "y": [0, *(reached[place] for place in kept)],
        "line": {"shape": "hv", "color": colour(0)},
        "hovertemplate": "at most %{x:,.6~r} with probability %{y:.1%}<extra></extra>",
    }
    up = axis("probability of at most this", tickformat="~%", range=[0, 1.02])
    return View("cumulative probability", [curve], _marked(outcomes, worst=True) | {"yaxis": up})


def progress(result: ResultDict) -> Figure:
    stages: dict[str, list[dict[str, Any]]] = {}
    for record in result.get("history", []):
        if record["incumbent"] is not None or record["bound"] is not None:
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
            if any(record[field] is not None for record in records)
        ]
        up = axis("objective", **_near(records))
        layout = {"height": 300, "xaxis": axis("seconds", rangemode="tozero"), "yaxis": up}
        views.append(View(stage or "the search", data, layout))
    note = "The optimum lies between the two lines."
    return Figure("progress", "The solver's progress", views if sum(map(len, stages.values())) > 1 else [], note)


def _near(records: list[dict[str, Any]]) -> dict[str, Any]:
    """A first answer is often many times the last, and would flatten all that matters."""
    last = [each for each in (records[-1]["incumbent"], records[-1]["bound"]) if each is not None]
    reach = max(map(abs, last)) if last else 0
    seen = [each for record in records for each in (record["incumbent"], record["bound"]) if each is not None]
    near = [each for each in seen if reach and min(last) - reach <= each <= max(last) + reach]
    if len(near) == len(seen) or not near:
        return {}
    margin = 0.1 * max(max(near) - min(near), 1e-3 * reach)
    return {"range": [min(near) - margin, max(near) + margin]}
