"""The amounts behind the map and the Sankey diagram, packed for the page's script to add up.

A member is written once, with its place, and rows refer to it by number. Where there are too many rows for a page,
detail is given up in ways that leave every total that is shown true.
"""

from typing import Any

from clsc.backends.reports import globe, maps, wording
from clsc.backends.reports.controls import Controls
from clsc.backends.reports.figures import colour
from clsc.backends.reports.globe import Point
from clsc.backends.reports.maps import Layer, Places
from clsc.backends.reports.slicing import Quantity
from clsc.dsl.diagnostics import listing

MOST_ROWS = 150_000
"""Of one answer, or of the mean. A row takes about 25 bytes."""
_REST = "(smaller ones)"

Rows = dict[str, list[Any]]
"""`keys`, with a column of members' numbers for each position, and `amounts`."""


class Packer:
    """Packs quantities, and their amounts in any outcome."""

    def __init__(self, flows: list[Quantity], layers: list[Layer], places: Places, controls: Controls) -> None:
        self._flows, self._places, self._controls = flows, places, controls
        self._layers = {layer.quantity: layer for layer in layers}
        self.quantities = list(dict.fromkeys([*flows, *self._layers]))
        self._filters = {each: controls.filters(each.about) for each in self.quantities}
        self._members: dict[tuple[str, Point | None], int] = {}
        self._largest: dict[Quantity, set[tuple[Any, ...]]] = {}
        """For a quantity with too many sites or lanes: the keys that are kept apart."""
        self.notes: list[str] = []
        self._fit()

    def _fit(self) -> None:
        """First the layers that wait in the legend go, then the longest controls, and then the smallest lanes."""
        if sum(len(each.entries) for each in self.quantities) <= MOST_ROWS:
            return
        waiting = [each for each, layer in self._layers.items() if not layer.shown]
        left_off, ignored = [], []
        while waiting and self._size() > MOST_ROWS:
            waiting.sort(key=lambda each: len(each.entries))
            self.quantities.remove(longest := waiting.pop())
            del self._layers[longest]
            left_off.append(longest.name)
        used = sorted({number for each in self.quantities for number, _ in self._filters[each]})
        used.sort(key=lambda number: len(self._controls.listed[number].keys))
        while used and self._size() > MOST_ROWS:
            number = used.pop()
            self._filters = {each: [one for one in own if one[0] != number] for each, own in self._filters.items()}
            ignored.append(self._controls.listed[number].label)
        if self._size() > MOST_ROWS:
            self._keep_largest()
        if left_off:
            self.notes.append(f"To keep this page small, the map leaves out {listing(left_off)}.")
        if ignored:
            self.notes.append(f"To keep this page small, only the tables follow the choice of {listing(ignored)}.")

    def _keep_largest(self) -> None:
        most = MOST_ROWS // len(self.quantities)
        for quantity in self.quantities:
            if len(totals := self._totals(quantity, quantity.entries)) > most:
                self._largest[quantity] = set(sorted(totals, key=lambda key: -abs(totals[key]))[: most - 1])
                self.notes.append(f"{quantity.title}: all but the {most - 1:,} largest are added up as {_REST}.")

    def _size(self) -> int:
        return sum(len(self._totals(each, each.entries)) for each in self.quantities)

    def _kept(self, quantity: Quantity) -> list[int]:
        """The positions that the script needs. The others are added up here."""
        chosen = (place for _, groups in self._filters[quantity] for group in groups for place in group)
        return sorted({*chosen, *(place for end in quantity.ends for place in end)})

    def _totals(self, quantity: Quantity, entries: list[dict[str, Any]]) -> dict[tuple[Any, ...], float]:
        kept, largest, totals = self._kept(quantity), self._largest.get(quantity), dict[tuple[Any, ...], float]()
        for entry in entries:
            key = tuple(entry["key"][place] for place in kept)
            if largest is not None and key not in largest:
                key = (_REST,) * len(kept)
            totals[key] = totals.get(key, 0) + entry["value"]
        return totals

    def _number(self, member: str, point: Point | None) -> int:
        return self._members.setdefault((member, point), len(self._members))

    def rows(self, quantity: Quantity, entries: list[dict[str, Any]]) -> Rows:
        totals, positions = self._totals(quantity, entries), quantity.about["positions"]
        columns: list[list[int]] = [[] for _ in positions]
        for column, place in enumerate(self._kept(quantity)):
            members = [key[column] for key in totals]
            numbers = {
                member: self._number(str(member), self._places.find(positions[place], member))
                for member in dict.fromkeys(members)
            }
            columns[place] = [numbers[member] for member in members]
        return {"keys": columns, "amounts": [float(f"{amount:.12g}") for amount in totals.values()]}

    def data(self, rows: dict[Quantity, list[Rows]], means: bool) -> dict[str, Any]:
        """`rows` has those of the answer or the mean and then, for a quantity that varies, those of each outcome."""
        used = {point for _, point in self._members}
        idle = [point for point in self._places.everywhere if point not in used]
        drawn = [idle[each] for each in globe.thinned(idle, maps.MOST_MARKS)]
        for point in drawn:
            self._number(self._places.everywhere[point], point)
        return {
            "members": [[member, *(point or ())] for member, point in self._members],
            "undrawn": len(idle) - len(drawn),
            "quantities": [self._described(each) | {"rows": rows[each]} for each in self.quantities],
            "layers": [self.quantities.index(each) for each in self._layers],
            "means": means,
            "mostMarks": maps.MOST_MARKS,
        }

    def _described(self, quantity: Quantity) -> dict[str, Any]:
        """`added` has the words for each position that is added up, and the control that can choose from it."""
        controls = {group[0]: number for number, groups in self._filters[quantity] for group in groups}
        positions = quantity.about["positions"]
        added = [
            (wording.set_meaning(positions[place]), controls.get(place))
            for place in quantity.others()
            if place != quantity.parted_by
        ]
        about: dict[str, Any] = {"name": quantity.name, "title": quantity.title, "caption": quantity.caption}
        about |= {"added": added, "unit": quantity.unit}
        about |= {"isFlow": quantity.is_flow, "filters": self._filters[quantity]}
        if layer := self._layers.get(quantity):
            binary = quantity.about["kind"] == "binary"
            # What holds nearly everywhere, such as being covered, is a background.
            common = binary and 2 * len(quantity.entries) > quantity.about["count"]
            style = {"colour": layer.colour, "symbol": layer.symbol, "binary": binary, "common": common}
            return about | style | {"spots": layer.spots, "shown": layer.shown}
        return about | {"colour": colour(self._flows.index(quantity))}
