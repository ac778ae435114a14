"""Indexed values as the map and the Sankey diagram see them: at sites or along lanes, whole or one slice at a time.

A slice fixes one member of a position that is neither end of a lane, such as a period or a product.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from clsc.backends.reports.wording import shortened
from clsc.backends.results.schema import ResultDict

_MOST_SLICES = 120
_MOST_MEMBERS = 60
_MOST_GOODS = 10

Key = tuple[Any, ...]
Slice = tuple[str, Any] | None
"""A set and one of its members; None for everything."""


@dataclass
class Quantity:
    """The nonzero values of an indexed name, seen as amounts at sites or along lanes."""

    name: str
    about: dict[str, Any]
    entries: list[dict[str, Any]]
    ends: list[list[int]]
    """The positions of the key that make up a site, or each end of a lane."""
    goods: str = ""
    parted_by: str = ""
    """Both are set where this is one part of a flow: the member, and its set."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.goods}" if self.goods else self.name

    @property
    def caption(self) -> str:
        description = self.about["description"]
        return f"{self.name}: {description}" if description and not self.goods else self.title

    def others(self) -> dict[str, int]:
        """The set at each position that is no end."""
        used = {place for end in self.ends for place in end}
        positions = list(enumerate(self.about["positions"]))
        return {position["set"]: place for place, position in reversed(positions) if place not in used}

    def within(self, values: dict[str, Any]) -> "Quantity":
        """The same name, or the same part of it, with the amounts that it has among other values."""
        entries = _significant(values[self.name])
        if self.goods:
            place = self.others()[self.parted_by]
            goods = {entry["key"][place] for entry in self.entries}
            entries = [entry for entry in entries if entry["key"][place] in goods]
        return replace(self, entries=entries)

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


def indexed(result: ResultDict) -> Iterator[tuple[str, dict[str, Any], list[dict[str, Any]]]]:
    """Each indexed name that has values."""
    for name, about in result.get("names", {}).items():
        if about.get("positions") and (entries := _significant(result["values"].get(name, []))):
            yield name, about, entries


def _significant(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Less the traces that a solver leaves in lanes that it does not use."""
    entries = [entry for entry in entries if entry["value"]]
    least = 1e-9 * max((abs(entry["value"]) for entry in entries), default=0)
    return [entry for entry in entries if abs(entry["value"]) > least]


def flows(result: ResultDict) -> list[Quantity]:
    """Each gets a colour. One flow that carries everything is parted by its goods, which tell more than its name."""
    found = [
        Quantity(name, about, entries, [about["route"]["from"], about["route"]["to"]])
        for name, about, entries in indexed(result)
        if "route" in about
    ]
    if len(found) != 1:
        return found
    (flow,) = found
    # Periods are mostly numbered, and goods named.
    first_key = flow.entries[0]["key"]
    place = min((place for place in flow.others().values() if isinstance(first_key[place], str)), default=-1)
    parts: dict[str, list[dict[str, Any]]] = {}
    for entry in flow.entries if place >= 0 else ():
        parts.setdefault(entry["key"][place], []).append(entry)
    ranked = sorted(parts.items(), key=lambda part: -sum(entry["value"] for entry in part[1]))
    if len(ranked) > _MOST_GOODS:
        rest = ranked[_MOST_GOODS - 1 :]
        ranked[_MOST_GOODS - 1 :] = [(f"{len(rest):,} more", [entry for _, entries in rest for entry in entries])]
    flow = replace(flow, parted_by=flow.about["positions"][place]["set"])
    return [replace(flow, entries=entries, goods=goods) for goods, entries in ranked] if ranked[1:] else found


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


def meaning(quantities: list[Quantity], name: str) -> str:
    """A set's description, or else its name."""
    positions = (each for quantity in quantities for each in quantity.about["positions"])
    told = (each.get("description") for each in positions if each["set"] == name)
    return shortened(next(told, "") or name, 32)


def slice_label(quantities: list[Quantity], chosen: Slice) -> str:
    return f"{meaning(quantities, chosen[0])}: {chosen[1]}" if chosen else "everything"


def summing_note(quantities: list[Quantity], chosen: Slice) -> str:
    apart = {chosen and chosen[0], *(each.parted_by for each in quantities)}
    sets = dict.fromkeys(name for each in quantities for name in each.others() if name not in apart)
    return f"Added up over {'; '.join(meaning(quantities, name) for name in sets)}." if sets else ""
