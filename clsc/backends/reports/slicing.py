"""Indexed values as the map and the Sankey diagram see them: at sites or along lanes, whole or one slice at a time.

A slice fixes one member of a position that is neither end of a lane, such as a period or a product.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from clsc.backends.reports.wording import Result

_MOST_SLICES = 120
_MOST_MEMBERS = 60

Key = tuple[Any, ...]
Slice = tuple[str, Any] | None
"""A set and one of its members; None for everything."""


@dataclass
class Quantity:
    name: str
    about: dict[str, Any]
    entries: list[dict[str, Any]]
    ends: list[list[int]]
    """The positions of the key that make up a site, or each end of a lane."""

    @property
    def caption(self) -> str:
        return f"{self.name}: {self.about['description']}" if self.about["description"] else self.name

    def others(self) -> dict[str, int]:
        """The set at each position that is no end."""
        used = {place for end in self.ends for place in end}
        positions = list(enumerate(self.about["positions"]))
        return {position["set"]: place for place, position in reversed(positions) if place not in used}

    def summed(self, chosen: Slice) -> dict[tuple[Key, ...], float] | None:
        """The total at each site or lane. None if this has nothing to slice by."""
        place = self.others().get(chosen[0]) if chosen else None
        if chosen and place is None:
            return None
        totals: dict[tuple[Key, ...], float] = {}
        for entry in self.entries:
            key = entry["key"]
            if chosen is None or key[place] == chosen[1]:
                ends = tuple(tuple(key[each] for each in end) for end in self.ends)
                totals[ends] = totals.get(ends, 0) + entry["value"]
        return totals


def indexed(result: Result) -> Iterator[tuple[str, dict[str, Any], list[dict[str, Any]]]]:
    """Each indexed name, less the traces that a solver leaves in lanes that it does not use."""
    for name, about in result.get("names", {}).items():
        if about.get("positions"):
            entries = [entry for entry in result["values"][name] if entry["value"]]
            least = 1e-9 * max((abs(entry["value"]) for entry in entries), default=0)
            if entries := [entry for entry in entries if abs(entry["value"]) > least]:
                yield name, about, entries


def slices(quantities: list[Quantity]) -> list[Slice]:
    members: dict[str, dict[Any, None]] = {}
    for quantity in quantities:
        for name, place in quantity.others().items():
            members.setdefault(name, {}).update(dict.fromkeys(entry["key"][place] for entry in quantity.entries))
    found: list[Slice] = [None]
    for name, each in sorted(members.items(), key=lambda item: len(item[1])):
        if 1 < len(each) <= min(_MOST_MEMBERS, _MOST_SLICES - len(found)):
            numbered = all(isinstance(member, int) for member in each)
            found += [(name, member) for member in (sorted(each) if numbered else each)]
    return found


def slice_label(chosen: Slice) -> str:
    return f"{chosen[0]} = {chosen[1]}" if chosen else "everything"


def summing_note(quantities: list[Quantity], chosen: Slice) -> str:
    sets = dict.fromkeys(name for each in quantities for name in each.others() if not chosen or name != chosen[0])
    return f"Added up over {', '.join(sets)}." if sets else ""


def spelt(key: Key) -> str:
    return ", ".join(map(str, key))
