"""The views of the Sankey diagram, each of which says what its nodes are. The page's script draws them.

A node is a member of an echelon, and an echelon is the set at one end of a flow.
"""

from collections import defaultdict
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.figures import Figure, View
from clsc.backends.reports.slicing import Quantity

_MOST_PAIRS = 20


def figure(flows: list[Quantity]) -> Figure:
    """Each flow's ends in a view are among that view's `data`, in the order of the flows."""
    if not flows:
        return Figure("sankey", "Flows", [])
    by_site = _view("each site", flows, [flow.ends for flow in flows])
    nodes = {
        (end["echelon"], *(entry["key"][place] for place in end["positions"]))
        for flow, own in zip(flows, by_site.data, strict=True)
        for end in own["ends"]
        for entry in flow.entries
    }
    coarser = [_view(f"by {meaning}", flows, ends) for meaning, ends in _coarser(flows)]
    totals = []
    if 1 < len({node[0] for node in nodes}) < len(nodes):
        merged = [{"ends": [end | {"positions": []} for end in own["ends"]]} for own in by_site.data]
        totals.append(View("totals by layer", merged, {}))
    # Pairs such as (process, plant) are too many to read, and their totals by process tell the story.
    views = [*coarser, *totals, by_site] if coarser and len(nodes) > _MOST_PAIRS else [by_site, *coarser, *totals]
    return Figure("sankey", "Flows", views, "A band's width is its amount, in its own flow's units.", drawn_by="sankey")


def _coarser(flows: list[Quantity]) -> list[tuple[str, list[list[list[int]]]]]:
    """For ends of several positions: the ends cut down to one set, the smallest set first."""
    members: dict[str, set[Any]] = defaultdict(set)
    meanings = {}
    for flow in flows:
        for place in (place for end in flow.ends if end[1:] for place in end):
            position = flow.about["positions"][place]
            members[position["set"]].update(entry["key"][place] for entry in flow.entries)
            meanings[position["set"]] = wording.set_meaning(position)

    def cut(flow: Quantity, name: str) -> list[list[int]]:
        return [[place for place in end if flow.about["positions"][place]["set"] == name] or end for end in flow.ends]

    smallest_first = sorted(members, key=lambda name: len(members[name]))
    return [(meanings[name], [cut(flow, name) for flow in flows]) for name in smallest_first]


def _view(label: str, flows: list[Quantity], ends: list[list[list[int]]]) -> View:
    described = [[_end(flow, end) for end in own] for flow, own in zip(flows, ends, strict=True)]
    # A flow within one set is a whole network, and flows to that set's subsets join it.
    networks = {start["roots"]: start for start, end in described if start["echelon"] == end["echelon"]}
    # A subset is part of its root's echelon too, unless a flow between the two shows them to be different layers.
    roots = {end["roots"]: end for own in described for end in own if end["is_root"]}
    linked = {frozenset(end["echelon"] for end in own) for own in described}

    def whole(end: dict[str, Any]) -> dict[str, Any]:
        root = roots.get(end["roots"], end)
        apart = frozenset((root["echelon"], end["echelon"])) in linked
        return networks.get(end["roots"], end if apart else root)

    data = []
    for own in described:
        joined = [whole(end) if any(end["roots"]) else end for end in own]
        told = [{"echelon": each["echelon"], "meaning": each["meaning"]} for each in joined]
        data.append({"ends": [words | {"positions": end["positions"]} for words, end in zip(told, own, strict=True)]})
    return View(label, data, {})


def _end(flow: Quantity, places: list[int]) -> dict[str, Any]:
    positions = [flow.about["positions"][place] for place in places]
    return {
        "positions": places,
        "echelon": ", ".join(each["set"] for each in positions),
        "meaning": " and ".join(map(wording.set_meaning, positions)),
        "roots": tuple(tuple(each.get("roots", ())) for each in positions),
        "is_root": all(each.get("roots") == [each["set"]] for each in positions),
    }
