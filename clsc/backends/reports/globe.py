"""Geometry for the map, which may lie anywhere, across the date line too."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

_MUCH = 1.8


class Point(NamedTuple):
    """A place on the earth, as latitude and longitude in degrees."""

    lat: float
    lon: float


def areas(places: Iterable[Point], used: Iterable[Point] = ()) -> list[dict[str, Any]]:
    """The boxes that the map can be fitted to. The first, which it opens with, holds every place that is in use.

    Besides the box around all places, there is one around those in use, and one around the main cluster, each if
    it is much smaller.
    """
    points = _unwrapped(list(set(places)))
    lats, lons = sorted(each.lat for each in points), sorted(each.lon for each in points)
    middle = Point(lats[len(lats) // 2], lons[len(lons) // 2])
    distances = {each: math.dist(each, middle) for each in points}
    usual = sorted(distances.values())[int(0.75 * (len(points) - 1))]
    cluster = [each for each in points if distances[each] <= 2.5 * usual]
    found = [{"label": "all places", **_box(points)}]
    if len(points) < 5:
        return found
    # With the cluster around them, a few places in use are still seen in their setting.
    in_use = _box(_unwrapped(list({*used, *(Point(lat, lon - 360 * (lon > 180)) for lat, lon in cluster)})))
    if _MUCH * _reach(in_use) < _reach(found[0]):
        found.insert(0, {"label": "places in use", **in_use})
    if _MUCH * _reach(_box(cluster)) < _reach(found[0]):
        found.append({"label": "main cluster", **_box(cluster)})
    return found


def _unwrapped(points: list[Point]) -> list[Point]:
    """With longitudes that run on past 180°, from the far side of the widest gap between them."""
    lons = sorted({each.lon for each in points})
    _, west = max(((lon - before) % 360, lon) for before, lon in zip([lons[-1], *lons], lons, strict=False))
    return [Point(each.lat, each.lon + 360 * (each.lon < west)) for each in points]


def _box(points: Sequence[Point]) -> dict[str, float]:
    lats, lons = [each.lat for each in points], [each.lon for each in points]
    return {"west": min(lons), "east": max(lons), "south": min(lats), "north": max(lats)}


def _reach(box: dict[str, Any]) -> float:
    return math.hypot(box["east"] - box["west"], box["north"] - box["south"])


def thinned(points: Sequence[Point], most: int) -> list[int]:
    """Which points to draw: one in each cell of the finest grid that leaves few enough."""
    kept, cell = list(range(len(points))), 0.0
    while len(kept) > most:
        cell = 1.3 * cell or _reach(_box(_unwrapped(list(points)))) / most + 1e-6
        kept = list({(points[each].lat // cell, points[each].lon // cell): each for each in kept}.values())
    return kept
