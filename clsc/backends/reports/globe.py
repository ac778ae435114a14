"""Geometry for the map, which may lie anywhere, across the date line too."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Point(NamedTuple):
    lat: float
    lon: float


def areas(points: Iterable[Point]) -> list[dict[str, Any]]:
    """The box around all points and, if a few far ones dwarf the rest, the box around the rest."""
    points = _unwrapped(list(set(points)))
    lats, lons = sorted(each.lat for each in points), sorted(each.lon for each in points)
    middle = Point(lats[len(lats) // 2], lons[len(lons) // 2])
    distances = {each: math.dist(each, middle) for each in points}
    usual = sorted(distances.values())[int(0.75 * (len(points) - 1))]
    whole, core = _box(points), _box([each for each in points if distances[each] <= 2.5 * usual])
    found = [{"label": "all places", **whole}]
    if len(points) >= 5 and 1.8 * _reach(core) < _reach(whole):
        found.insert(0, {"label": "main cluster", **core})
    return found


def _unwrapped(points: list[Point]) -> list[Point]:
    """With longitudes that run on past 180°, from the far side of the widest gap between them."""
    lons = sorted({each.lon for each in points})
    _, west = max(((lon - before) % 360, lon) for before, lon in zip([lons[-1], *lons], lons, strict=False))
    return [Point(each.lat, each.lon + 360 * (each.lon < west)) for each in points]


def _box(points: Sequence[Point]) -> dict[str, float]:
    lats, lons = [each.lat for each in points], [each.lon for each in points]
    return {"west": min(lons), "east": max(lons), "south": min(lats), "north": max(lats)}


def _reach(box: dict[str, float]) -> float:
    return math.hypot(box["east"] - box["west"], box["north"] - box["south"])


def halfway(start: Point, end: Point) -> tuple[Point, float]:
    """The middle of the great circle between two points, and its bearing there, in degrees."""
    lat, end_lat, turn = map(math.radians, (start.lat, end.lat, end.lon - start.lon))
    x, y = math.cos(lat) + math.cos(end_lat) * math.cos(turn), math.cos(end_lat) * math.sin(turn)
    middle, turned = math.atan2(math.sin(lat) + math.sin(end_lat), math.hypot(x, y)), math.atan2(y, x)
    north = math.cos(middle) * math.sin(end_lat) - math.sin(middle) * math.cos(end_lat) * math.cos(turn - turned)
    bearing = math.degrees(math.atan2(math.sin(turn - turned) * math.cos(end_lat), north))
    return Point(round(math.degrees(middle), 4), round(start.lon + math.degrees(turned), 4)), round(bearing)


def thinned(points: Sequence[Point], most: int) -> list[int]:
    """Which points to draw: one in each cell of the finest grid that leaves few enough."""
    kept, cell = list(range(len(points))), 0.0
    while len(kept) > most:
        cell = 1.3 * cell or _reach(_box(_unwrapped(list(points)))) / most + 1e-6
        kept = list({(points[each].lat // cell, points[each].lon // cell): each for each in kept}.values())
    return kept
