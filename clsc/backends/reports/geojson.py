"""A result as GeoJSON (RFC 7946): a point for each located member, and a feature for each other value at a place.

Properties are flat, as a GIS shows them in one table. Nothing is added up: a product, a period and an outcome each
have their own features.
"""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from clsc.backends.results.schema import Entry, ResultDict
from clsc.dsl.diagnostics import UsageError, usage_error

Position = tuple[float, float]
"""Longitude, then latitude."""
_OWN = ("layer", "site", "from", "to", "value", "outcome", "probability", "id")
"""Properties that no name of the model's may take. GDAL reads `id` as the feature's number."""


def no_places() -> UsageError:
    hint = "Give its sites their coordinates, as in `locate F at lat, lon`."
    return usage_error("the model locates no set, so its result can't be written as .geojson", hint)


def write(result: ResultDict, path: Path) -> None:
    """A result with no answer gives a collection with no features, so that no earlier map is taken for this one."""
    if result["values"] and not result.get("places"):
        raise no_places()
    about = {"title": result.get("title", ""), "status": result["status"], "objective": result["objective"]}
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type": "FeatureCollection", "clsc": {json.dumps(about, allow_nan=False)}, "features": [')
        for number, (geometry, properties) in enumerate(_Network(result).features()):
            feature = {"type": "Feature", "geometry": geometry, "properties": properties}
            file.write(("," if number else "") + "\n" + json.dumps(feature, allow_nan=False))
        file.write("\n]}\n")


@dataclass
class _Layer:
    """A variable or a `let` whose values lie at sites or along lanes."""

    name: str
    about: Entry
    ends: dict[str, int]
    """The position of the key that holds the `site`, or those that hold `from` and `to`."""
    outcome: range
    """The positions that hold the outcome."""

    @property
    def is_by_site_alone(self) -> bool:
        return len(self.about["positions"]) == 1


class _Network:
    def __init__(self, result: ResultDict) -> None:
        self._result = result
        self._places: dict[str, dict[str, Position]] = {
            name: dict(zip(map(str, each["members"]), zip(each["lon"], each["lat"], strict=True), strict=True))
            for name, each in result.get("places", {}).items()
        }
        self._layers = list(filter(None, map(self._layer, result.get("names", {}))))
        self._properties: dict[str, str] = {}

    def features(self) -> Iterator[tuple[Entry | None, Entry]]:
        for name in self._places:
            yield from self._sites(name)
        for layer in self._layers:
            yield from self._values(layer)

    def _layer(self, name: str) -> _Layer | None:
        about, outcomes = self._result["names"][name], self._result.get("outcomes", {})
        positions = about.get("positions", [])
        # An outcome may be a site, such as the one that fails, but the value does not lie there.
        width = len(positions) - (len(outcomes["key_names"]) if name in outcomes.get("indexed", ()) else 0)
        located = [place for place in range(width) if positions[place]["places"]]
        if name not in self._result["values"] or not located:
            return None
        if route := about.get("route"):
            ends = {end: next((at for at in route[end] if at in located), route[end][0]) for end in ("from", "to")}
        elif len(located) <= 2:
            ends = dict(zip(("from", "to") if located[1:] else ("site",), located, strict=True))
        else:
            return None
        drawn = any(place in located for place in ends.values())
        return _Layer(name, about, ends, range(width, len(positions))) if drawn else None

    def _property(self, name: str) -> str:
        """The same for one name throughout, and distinct in any letter case, which a GIS does not tell apart."""
        if name not in self._properties:
            unique, taken = name, {*_OWN, *map(str.casefold, self._properties.values())}
            while unique.casefold() in taken:
                unique += "_"
            self._properties[name] = unique
        return self._properties[name]

    def _sites(self, located: str) -> Iterator[tuple[Entry, Entry]]:
        """Each member of a located set, with the values that have no other key."""
        columns = {
            self._property(layer.name): self._by_site(layer, located)
            for layer in self._layers
            if layer.is_by_site_alone and located in layer.about["positions"][0]["places"]
        }
        for site, position in self._places[located].items():
            values = {name: column[site] for name, column in columns.items() if site in column}
            yield _point(position), {"layer": located, "site": site, **values}

    def _by_site(self, layer: _Layer, located: str) -> dict[str, float | None]:
        """With the zeros that the result leaves out, where it tells which keys the name has."""
        (key_name,) = self._result["key_names"][layer.name]
        keys = list(map(str, self._result.get("members", {}).get(key_name) or self._places[located]))
        # A variable is 0 where it is absent, but a `let` has no value there.
        whole_set = key_name == layer.about["positions"][0]["set"] and layer.about["count"] == len(keys)
        complete = layer.about["kind"] != "let" or whole_set
        listed = {str(each["key"][0]): _number(each["value"]) for each in self._result["values"][layer.name]}
        return {**dict.fromkeys(keys if complete else (), 0.0), **listed}

    def _values(self, layer: _Layer) -> Iterator[tuple[Entry | None, Entry]]:
        """A value at a member with no coordinates has no geometry, so that the table still adds up."""
        positions, others = layer.about["positions"], self._other_positions(layer)
        located = [place for place in layer.ends.values() if positions[place]["places"]]
        for entry in self._result["values"][layer.name]:
            key = entry["key"]
            found = [self._position(str(key[place]), positions[place]["places"]) for place in located]
            if layer.is_by_site_alone and all(found):
                continue
            properties = {"layer": layer.name, **{end: str(key[place]) for end, place in layer.ends.items()}}
            properties |= {name: key[place] for name, place in others.items()}
            chance = {"probability": self._probabilities[tuple(key[layer.outcome.start :])]} if layer.outcome else {}
            geometry = _geometry(list(filter(None, found))) if all(found) else None
            unit = {self._property("unit"): layer.about["unit"]} if "unit" in layer.about else {}
            yield geometry, {**properties, **chance, "value": _number(entry["value"]), **unit}

    def _other_positions(self, layer: _Layer) -> dict[str, int]:
        """By their properties, which are named after their sets."""
        found: dict[str, int] = {}
        route = layer.about.get("route", {})
        for place, position in enumerate(layer.about["positions"]):
            if place in layer.ends.values():
                continue
            ends = [end for end, places in route.items() if place in places]
            prefix = "outcome_" if place in layer.outcome else f"{ends[0]}_" if len(ends) == 1 else ""
            name = prefix + position["set"]
            while self._properties.get(name) in found:
                name += "'"
            found["outcome" if list(layer.outcome) == [place] else self._property(name)] = place
        return found

    def _position(self, member: str, sets: Sequence[str]) -> Position | None:
        return next((self._places[name][member] for name in sets if member in self._places[name]), None)

    @cached_property
    def _probabilities(self) -> dict[tuple[Any, ...], float]:
        outcomes = self._result["outcomes"]
        return dict(zip(map(tuple, outcomes["keys"]), outcomes["probabilities"], strict=True))


def _number(value: float | None) -> float | None:
    """Always with a decimal point, so that a GIS gives the column the same type in every run."""
    return None if value is None else float(value)


def _point(position: Position) -> Entry:
    return {"type": "Point", "coordinates": position}


def _geometry(ends: Sequence[Position]) -> Entry:
    """A lane goes the short way round the earth, and is cut where that crosses the antimeridian."""
    (lon, lat), (end_lon, end_lat) = ends[0], ends[-1]
    # A place on the antimeridian is taken to be on the side of the other end.
    if abs(lon) == 180:
        lon = math.copysign(180, end_lon)
    if abs(end_lon) == 180:
        end_lon = math.copysign(180, lon)
    start, end = (lon, lat), (end_lon, end_lat)
    if start == end:
        return _point(start)
    if abs(end_lon - lon) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge, share = math.copysign(180, lon), (180 - abs(lon)) / (360 - abs(end_lon - lon))
    crossing = round(lat + share * (end_lat - lat), 5)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, crossing)], [(-edge, crossing), end]]}
