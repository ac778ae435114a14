"""What the map holds: a name with one located position marks sites, and a flow, or a name with two, draws lanes.

The page's script draws it, for whatever the reader chooses.
"""

from dataclasses import dataclass
from typing import Any

from clsc.backends.reports import globe, slicing
from clsc.backends.reports.figures import Figure, View, colour
from clsc.backends.reports.globe import Point
from clsc.backends.reports.slicing import Quantity
from clsc.backends.results.schema import ResultDict

MOST_MARKS = 3_000
"""Of one name at a time. The browser draws each as an element of its own."""
_SYMBOLS = ("square", "diamond", "triangle-up", "circle", "hexagon", "star")


class Places:
    """Where the members of a result's located sets are."""

    def __init__(self, result: ResultDict) -> None:
        self._sets = {
            name: {str(member): Point(*at) for member, *at in zip(own["members"], own["lat"], own["lon"], strict=True)}
            for name, own in result.get("places", {}).items()
        }
        self.everywhere = {point: member for known in self._sets.values() for member, point in known.items()}

    def find(self, position: dict[str, Any], member: Any) -> Point | None:
        known = (self._sets.get(name, {}).get(str(member)) for name in position.get("places", ()))
        return next(filter(None, known), None)


@dataclass
class Layer:
    """A quantity on the map, with its own entry in the legend."""

    quantity: Quantity
    spots: list[int]
    """For each end, the position that is located."""
    shown: bool = True
    colour: str = ""
    symbol: str = "circle"

    @property
    def lanes(self) -> bool:
        return len(self.spots) == 2

    def points(self, places: Places) -> set[Point]:
        positions, entries = self.quantity.about["positions"], self.quantity.entries
        members = {(spot, entry["key"][spot]) for spot in self.spots for entry in entries}
        return {point for spot, member in members if (point := places.find(positions[spot], member))}


def figure(layers: list[Layer], places: Places) -> Figure:
    if not places.everywhere:
        return Figure("map", "Map", [])
    note = "Of one colour, a wider lane carries more. " if any(layer.lanes for layer in layers) else ""
    used = {point for layer in layers if layer.shown for point in layer.points(places)}
    views = [View("", [], {})]
    return Figure("map", "Map", views, note.strip(), globe.areas(places.everywhere, used), drawn_by="map")


def layers_of(result: ResultDict, flows: list[Quantity]) -> list[Layer]:
    """Flows and whole-number decisions show at first. The rest wait in the legend, unless there is nothing else."""
    quantities, layers = list(flows), []
    for name, about, entries in slicing.indexed(result):
        ends = [[place] for place, position in enumerate(about["positions"]) if position.get("places")]
        if "route" not in about and 1 <= len(ends) <= 2:
            quantities.append(Quantity(name, about, entries, ends))
    for number, quantity in enumerate(quantities):
        located = [[at for at in end if quantity.about["positions"][at].get("places")] for end in quantity.ends]
        if all(located):
            spots = [each[0] for each in located]
            decision = quantity.about["kind"] in ("binary", "integer") and not (flows and spots[1:])
            # A flow has the colour that it has in the Sankey diagram.
            layers.append(Layer(quantity, spots, quantity.is_flow or decision, colour(number) * quantity.is_flow))
    for lanes in (True, False):
        alike = [layer for layer in layers if layer.lanes == lanes]
        if not any(layer.shown for layer in (alike if lanes else layers)):
            for layer in [layer for layer in alike if layer.quantity.about["kind"] != "let"][:1]:
                layer.shown = True
    layers.sort(key=lambda layer: not layer.shown)
    for place, layer in enumerate(each for each in layers if not each.colour):
        layer.colour, layer.symbol = colour(len(flows) + place), _SYMBOLS[place % len(_SYMBOLS)]
    # Lanes go under sites, and rare sites over common ones.
    return sorted(layers, key=lambda layer: (not layer.lanes, 0 if layer.lanes else -len(layer.quantity.entries)))
