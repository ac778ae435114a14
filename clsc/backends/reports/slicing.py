"""Indexed values as the map and the Sankey diagram see them: as amounts at sites, or along lanes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from clsc.backends.results.schema import ResultDict, with_unit

_MOST_GOODS = 10
_LARGEST_TRACE = 1e-6
"""Anything larger is real, however large the rest: one flow may carry both water and gold."""


@dataclass(eq=False)
class Quantity:
    """The nonzero values of an indexed name, seen as amounts at sites or along lanes."""

    name: str
    about: dict[str, Any]
    entries: list[dict[str, Any]]
    ends: list[list[int]]
    """The positions of the key that make up a site, or each end of a lane."""
    goods: str = ""
    parted_by: int | None = None
    """Both are set where this is one part of a flow: the member, and its position."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.goods}" if self.goods else self.name

    @property
    def caption(self) -> str:
        if self.goods or not self.about["description"]:
            return with_unit(self.title, self.unit)
        return with_unit(f"{self.name}: {self.about['description']}", self.unit)

    @property
    def unit(self) -> str:
        return str(self.about.get("unit", ""))

    @property
    def is_flow(self) -> bool:
        return "route" in self.about

    def others(self) -> list[int]:
        """The positions that are no end."""
        return [place for place in range(len(self.about["positions"])) if not any(place in end for end in self.ends)]

    def within(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The entries that the same name, or the same part of it, has among other values."""
        entries = _significant(values[self.name])
        if self.parted_by is None:
            return entries
        goods = {entry["key"][self.parted_by] for entry in self.entries}
        return [entry for entry in entries if entry["key"][self.parted_by] in goods]


def indexed(result: ResultDict) -> Iterator[tuple[str, dict[str, Any], list[dict[str, Any]]]]:
    """Each indexed name that has values."""
    for name, about in result.get("names", {}).items():
        if about.get("positions") and (entries := _significant(result["values"].get(name, []))):
            yield name, about, entries


def _significant(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Less the traces that a solver leaves in lanes that it does not use."""
    entries = [entry for entry in entries if entry["value"]]
    least = min(_LARGEST_TRACE, 1e-9 * max((abs(entry["value"]) for entry in entries), default=0))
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
    place = next((place for place in flow.others() if isinstance(flow.entries[0]["key"][place], str)), None)
    parts: dict[str, list[dict[str, Any]]] = {}
    for entry in flow.entries if place is not None else ():
        parts.setdefault(entry["key"][place], []).append(entry)
    ranked = sorted(parts.items(), key=lambda part: -sum(entry["value"] for entry in part[1]))
    if len(ranked) > _MOST_GOODS:
        rest = ranked[_MOST_GOODS - 1 :]
        ranked[_MOST_GOODS - 1 :] = [("the others", [entry for _, entries in rest for entry in entries])]
    parted = [replace(flow, entries=entries, goods=goods, parted_by=place) for goods, entries in ranked]
    return parted if parted[1:] else found
