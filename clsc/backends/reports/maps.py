"""The map: a name with one located position marks sites, and a flow, or a name with two, draws lanes."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from clsc.backends.reports import globe, slicing
from clsc.backends.reports.figures import GREY, Figure, View, colour, hover, literal
from clsc.backends.reports.globe import Point
from clsc.backends.reports.slicing import Quantity
from clsc.backends.reports.wording import number
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count, sentences

_MOST_MARKS = 3_000
"""Of one name in one view. The browser draws each as an element of its own."""
_MOST_IN_ALL = 40_000
_MOST_OPTIONAL = 8
_MOST_ARROWS = 60
_MOST_LABELS = 20
_WIDTHS = (0.8, 1.6, 2.6, 3.8, 5.2)
_BOW = 0.06
_BREAK = (None, None)
_SYMBOLS = ("square", "diamond", "triangle-up", "circle", "hexagon", "star")
_LAND = {
    "resolution": 50,
    "showframe": False,
    "showcoastlines": False,
    "bgcolor": "#e6eff6",
    "showland": True,
    "landcolor": "#faf9f5",
    "showlakes": True,
    "lakecolor": "#e6eff6",
    "showcountries": True,
    "countrycolor": "#aab3bc",
    "countrywidth": 0.7,
    # Plotly draws states on maps of North America only, so the page hands them over as rivers.
    "showrivers": True,
    "rivercolor": "#dcdfe2",
    "riverwidth": 0.6,
}

Places = dict[str, dict[str, Point]]
"""For each located set, each member's place, by its spelling."""


@dataclass
class _Layer:
    quantity: Quantity
    located: list[tuple[int, dict[str, Point]]]
    """For each end: which of its positions has places, and those."""
    shown: bool = True
    style: dict[str, Any] = field(default_factory=dict)
    scale: "_Layer | None" = None
    """The layer whose largest mark has the full size, if not this one."""

    @property
    def lanes(self) -> bool:
        return len(self.located) == 2

    def marks(self, chosen: slicing.Slice) -> list[tuple[tuple[str, ...], tuple[Point, ...], float]]:
        """The names, places and amount of each site or lane, the largest first. Sites hold in every slice."""
        totals = self.quantity.summed(chosen)
        if totals is None:
            totals = {} if self.lanes else self.quantity.summed(None) or {}
        merged: dict[tuple[str, ...], float] = {}
        for ends, amount in totals.items():
            names = tuple(str(end[place]) for end, (place, _) in zip(ends, self.located, strict=True))
            merged[names] = merged.get(names, 0) + amount
        return [
            (names, tuple(known[name] for name, (_, known) in zip(names, self.located, strict=True)), amount)
            for names, amount in sorted(merged.items(), key=lambda item: -abs(item[1]))
            if amount and all(name in known for name, (_, known) in zip(names, self.located, strict=True))
        ]

    def largest(self, marks: list[Any], chosen: slicing.Slice) -> float:
        marks = [*self.scale.marks(chosen), *marks] if self.scale else marks
        return max((abs(amount) for _, points, amount in marks if len(set(points)) == len(points)), default=1.0)


def figure(result: ResultDict, values: dict[str, Any] | None = None, sliced: bool = True) -> Figure:
    """With `values`, it draws those, in the colours and to the scale that the result's own would have."""
    places = {
        name: {str(member): Point(*at) for member, *at in zip(each["members"], each["lat"], each["lon"], strict=True)}
        for name, each in result.get("places", {}).items()
    }
    everywhere = {point: member for known in places.values() for member, point in known.items()}
    if not everywhere:
        return Figure("map", "Map", [])
    layers = _layers(result, places)
    choices = slicing.slices([layer.quantity for layer in layers if layer.shown])
    most = max(min(_MOST_MARKS, _MOST_IN_ALL // (len(choices) * max(len(layers), 1))), 50)
    if values is not None:
        layers = [replace(layer, quantity=layer.quantity.within(values), scale=layer) for layer in layers]
    views = [_view(layers, everywhere, each, most if each else _MOST_MARKS) for each in choices if sliced or not each]
    note = "Of one colour, a wider lane carries more. " if any(layer.lanes for layer in layers) else ""
    note += "Drag to move; click a name in the legend to show or hide it."
    return Figure("map", "Map", views, note, globe.areas(everywhere))


def _layers(result: ResultDict, places: Places) -> list[_Layer]:
    """Flows and whole-number decisions show at first. The rest wait in the legend, unless there is nothing else."""
    flows, layers = slicing.flows(result), []
    # A flow has the colour that it has in the Sankey diagram.
    styled = [(flow, {"color": colour(place)}) for place, flow in enumerate(flows)]
    for name, about, entries in slicing.indexed(result):
        ends = [[place] for place, position in enumerate(about["positions"]) if position["places"]]
        if "route" not in about and 1 <= len(ends) <= 2:
            styled.append((Quantity(name, about, entries, ends), {}))
    for quantity, style in styled:
        located = [_located([quantity.about["positions"][place] for place in end], places) for end in quantity.ends]
        if all(located):
            shown = bool(style) or quantity.about["kind"] in ("binary", "integer")
            layers.append(_Layer(quantity, list(filter(None, located)), shown, style))
    for lanes in (True, False):
        alike = [layer for layer in layers if layer.lanes == lanes]
        for layer in alike:
            layer.shown &= not (lanes and flows and "route" not in layer.quantity.about)
        if not any(layer.shown for layer in (alike if lanes else layers)):
            for layer in [layer for layer in alike if layer.quantity.about["kind"] != "let"][:1]:
                layer.shown = True
    layers = [each for each in layers if each.shown] + [each for each in layers if not each.shown][:_MOST_OPTIONAL]
    for place, layer in enumerate(each for each in layers if not each.style):
        layer.style = {"color": colour(len(flows) + place), "symbol": _SYMBOLS[place % len(_SYMBOLS)]}
    # Lanes go under sites, and rare sites over common ones.
    return sorted(layers, key=lambda layer: (not layer.lanes, 0 if layer.lanes else -len(layer.quantity.entries)))


def _located(positions: list[dict[str, Any]], places: Places) -> tuple[int, dict[str, Point]] | None:
    for place, position in enumerate(positions):
        if position["places"]:
            return place, {member: at for name in position["places"] for member, at in places.get(name, {}).items()}
    return None


def _points(points: list[Point], **more: Any) -> dict[str, Any]:
    columns = {"lat": [lat for lat, _ in points], "lon": [lon for _, lon in points]}
    return {"type": "scattergeo", "mode": "markers", **columns, **more}


def _view(layers: list[_Layer], everywhere: dict[Point, str], chosen: slicing.Slice, most: int) -> View:
    drawn = [(layer, marks) for layer in layers if (marks := layer.marks(chosen))]
    notes = [slicing.summing_note([layer.quantity for layer, _ in drawn if layer.shown], chosen)]
    used = {
        point: name
        for layer, marks in drawn
        for names, points, _ in (marks if layer.shown else ())
        for name, point in zip(names, points, strict=True)
    }
    unused = {point: name for point, name in everywhere.items() if point not in used}
    data = _dots(unused, "other places", {"size": 4, "color": GREY, "opacity": 0.55}, most, notes)
    lanes = [(layer, marks) for layer, marks in drawn if layer.lanes]
    sharing: dict[frozenset[Point], list[tuple[int, Point]]] = {}
    for layer, marks in lanes:
        for _, points, _ in marks[:most] if layer.shown else ():
            sharing.setdefault(frozenset(points), []).append((id(layer), points[0]))
    for layer, marks in lanes:
        data += _lanes(layer, marks, chosen, most, sharing, notes)
    sites = [(layer, marks) for layer, marks in drawn if not layer.lanes]
    marked = {points[0] for layer, marks in sites if layer.shown for _, points, _ in marks}
    ends = {point: name for point, name in used.items() if point not in marked}
    data += _dots(ends, "ends of lanes", {"size": 6 if len(ends) < 200 else 3, "color": "#44515e"}, most, notes)
    for place, (layer, marks) in enumerate(sites):
        # A mark that may lie under others is a little larger, so that it still shows.
        above = sum(other.shown for other, _ in sites[place + 1 :])
        data.append(_sites(layer, marks, chosen, most, (10 if len(marks) > 15 else 11 + 3 * bool(above)), notes))
    if len(used) <= _MOST_LABELS:
        labels = {"mode": "text", "text": [literal(name, 24) for name in used.values()], "textposition": "top center"}
        data.append(_points(list(used), **labels, hoverinfo="skip", marker={"size": 12}))
    layout = {"geo": _LAND, "showlegend": False, "margin": {"l": 0, "r": 0, "t": 26, "b": 0}}
    label = slicing.slice_label([each.quantity for each in layers], chosen)
    return View(label, data, layout, sentences(*notes))


def _thinned(points: list[Point], name: str, most: int, notes: list[str]) -> list[int]:
    kept = globe.thinned(points, most)
    if len(kept) < len(points):
        notes.append(f"{name}: {len(kept):,} of {len(points):,} are drawn, evenly spread.")
    return kept


def _dots(named: dict[Point, str], name: str, marker: dict[str, Any], most: int, notes: list[str]) -> list[Any]:
    points = list(named)
    points = [points[each] for each in _thinned(points, name, most, notes)]
    texts = hover([literal(named[point]) for point in points])
    return [_points(points, meta=name, legendgroup=name, marker=marker, **texts)] if points else []


def _group(layer: _Layer) -> dict[str, Any]:
    """The page's legend has a switch for each trace with a `meta`, which shows or hides that trace's group."""
    return {"legendgroup": literal(layer.quantity.title), "visible": layer.shown}


def _sites(
    layer: _Layer, marks: list[Any], chosen: slicing.Slice, most: int, size: float, notes: list[str]
) -> dict[str, Any]:
    name, caption = layer.quantity.name, f"{layer.quantity.caption} ({len(marks):,})"
    kept = _thinned([points[0] for _, points, _ in marks], name, most, notes if layer.shown else [])
    marks = [marks[each] for each in kept]
    marker = {**layer.style, "size": size if len(marks) <= 100 else 7, "line": {"width": 1, "color": "white"}}
    # The mean of a binary is a probability.
    if layer.quantity.about["kind"] != "binary" or (layer.scale and any(each[2] < 1 - 1e-6 for each in marks)):
        largest = layer.largest(marks, chosen)
        marker |= {"size": [round(5 + 15 * math.sqrt(abs(each[2]) / largest), 1) for each in marks], "opacity": 0.75}
    elif len(marks) > 400 and 2 * len(layer.quantity.entries) > layer.quantity.about["count"]:
        # What holds nearly everywhere, such as being covered, is a background.
        marker |= {"size": 4, "symbol": "circle", "opacity": 0.5, "line": {"width": 0}}
    texts = [f"{literal(names[0])}<br>{literal(name)} = {number(amount)}" for names, _, amount in marks]
    return _points([points[0] for _, points, _ in marks], marker=marker, meta=caption, **_group(layer), **hover(texts))


def _lanes(
    layer: _Layer,
    marks: list[Any],
    chosen: slicing.Slice,
    most: int,
    sharing: dict[frozenset[Point], list[Any]],
    notes: list[str],
) -> list[dict[str, Any]]:
    """One trace has one width, so lanes are sorted into a few. An arrow halfway gives the direction."""
    name, paint = layer.quantity.title, layer.style["color"]
    marks = [mark for mark in marks if mark[1][0] != mark[1][1]]
    caption = f"{layer.quantity.caption} ({count(len(marks), 'lane')})"
    if len(marks) > most and layer.shown:
        notes.append(f"{name}: the {most:,} largest of {len(marks):,} lanes are drawn.")
    marks = marks[:most]
    few, largest = len(marks) <= _MOST_ARROWS, layer.largest(marks, chosen)
    widths = [
        _WIDTHS[min(int(len(_WIDTHS) * math.sqrt(abs(amount / largest))), len(_WIDTHS) - 1)] * (1 if few else 0.55)
        for _, _, amount in marks
    ]
    routes = [
        globe.route(start, end, _bow(layer, start, sharing.get(frozenset((start, end)), [])))
        for _, (start, end), _ in marks
    ]
    paths: dict[float, list[Any]] = {}
    for width, (points, _) in zip(widths, routes, strict=True):
        paths.setdefault(width, []).extend([*points, _BREAK])
    lines = {"mode": "lines", "opacity": 0.75, "hoverinfo": "skip", **_group(layer)}
    data = [
        _points(points, line={"width": width, "color": paint}, meta=None if place else caption, **lines)
        for place, (width, points) in enumerate(paths.items())
    ]
    arrows = {
        "symbol": "arrow",
        "size": [round(7 + 2 * width) for width in widths],
        "angleref": "up",
        "angle": [bearing for _, bearing in routes],
        "line": {"width": 0.5, "color": "white"},
    }
    marker = {"color": paint, **(arrows if few else {"size": 4, "opacity": 0})}
    texts = [f"{literal(ends[0])} → {literal(ends[1])}<br>{literal(name)}: {number(each)}" for ends, _, each in marks]
    middles = [points[len(points) // 2] for points, _ in routes]
    return [*data, _points(middles, marker=marker, **_group(layer), **hover(texts))]


def _bow(layer: _Layer, start: Point, sharing: list[tuple[int, Point]]) -> float:
    """In a closed loop goods come back the way that they went, and the two lanes would hide each other."""
    same_way = [owner for owner, origin in sharing if origin == start]
    return _BOW * (1 + same_way.index(id(layer))) if sharing[1:] and id(layer) in same_way else 0.0
