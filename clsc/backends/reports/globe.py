"""Geometry for the map, which may lie anywhere, across the date line too."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Point(NamedTuple):
    """A place on the earth, as latitude and longitude in degrees."""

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


def route(start: Point, end: Point, bow: float) -> tuple[list[Point], float]:
    """Points along the great circle, bowed to the right by a fraction of its length, and its bearing halfway."""
    one, other = _vector(start), _vector(end)
    right = [other[axis - 2] * one[axis - 1] - other[axis - 1] * one[axis - 2] for axis in range(3)]
    steps, points = 12 if bow else 2, []
    for part in (step / steps for step in range(1, steps)):
        aside = 4 * bow * part * (1 - part)
        x, y, z = ((1 - part) * one[axis] + part * other[axis] + aside * right[axis] for axis in range(3))
        angles = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
        points.append(Point(*(round(math.degrees(angle), 4) for angle in angles)))
    lat, lon = map(math.radians, points[len(points) // 2])
    x, y, z = (other[axis] - one[axis] for axis in range(3))
    east = y * math.cos(lon) - x * math.sin(lon)
    north = z * math.cos(lat) - (x * math.cos(lon) + y * math.sin(lon)) * math.sin(lat)
    return [start, *points, end], round(math.degrees(math.atan2(east, north)))


def _vector(point: Point) -> tuple[float, float, float]:
    lat, lon = map(math.radians, point)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def thinned(points: Sequence[Point], most: int) -> list[int]:
    """Which points to draw: one in each cell of the finest grid that leaves few enough."""
    kept, cell = list(range(len(points))), 0.0
    while len(kept) > most:
        cell = 1.3 * cell or _reach(_box(_unwrapped(list(points)))) / most + 1e-6
        kept = list({(points[each].lat // cell, points[each].lon // cell): each for each in kept}.values())
    return kept
