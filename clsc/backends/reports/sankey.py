"""The `flow`s as a Sankey diagram that reads from left to right.

A node is a member of a layer, and a layer is the set at one end of a flow. A closed loop is unrolled:
goods that go back end at a second copy of their node. Where nodes are many, the small ones are grouped.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from clsc.backends.reports import slicing
from clsc.backends.reports.figures import Figure, View, colour, literal
from clsc.backends.reports.slicing import Quantity
from clsc.backends.reports.wording import format_key, number
from clsc.backends.results.schema import ResultDict

_MOST_NODES = 40
_MOST_IN_GROUP = 7
_DEEPEST = 10
_SMALLEST_SHARE = 0.03

Item = TypeVar("Item", bound=Hashable)


class SankeyNode(NamedTuple):
    """A node of the Sankey diagram: one member of a layer, or a group of small ones."""

    layer: str
    name: str
    role: Any = None
    """Set for a group, whose name then says how many it holds."""
    again: bool = False
    """Whether it is the second copy, at which goods that go back end."""


Links = dict[tuple[SankeyNode, SankeyNode, int], float]
"""The amount from a node to a node, in the flow of that number."""


def figure(result: ResultDict, values: dict[str, Any] | None = None, sliced: bool = True) -> Figure:
    """With `values`, it draws those, in the colours and the views that the result's own would have."""
    own = slicing.flows(result)
    flows, views = own if values is None else [flow.within(values) for flow in own], []
    for chosen in slicing.slices(own)[: None if sliced else 1] if own else []:
        links = _links(flows, chosen)
        grouped = _grouped(links)
        note = slicing.summing_note(flows, chosen)
        if grouped != links:
            note += " Small sites are grouped."
        views.append(_view(slicing.slice_label(flows, chosen), grouped, flows, note))
    coarser, totals = _coarser(own, flows), []
    for name, coarse in coarser:
        label = f"by {slicing.meaning(flows, name)}"
        totals.append(_view(label, _grouped(_links(coarse, None)), flows, slicing.summing_note(coarse, None)))
    whole = _links(own, None)
    by_layer = _renamed(whole if flows is own else _links(flows, None), lambda node: SankeyNode(node.layer, "all", ()))
    if 1 < len({node.layer for node in _nodes(whole)}) < len(_nodes(whole)):
        totals.append(_view("totals by layer", by_layer, flows, slicing.summing_note(flows, None)))
    # Pairs such as (process, plant) are too many to read, and their totals by process tell the story.
    crowded = len(_nodes(whole)) > _MOST_NODES / 2 and bool(coarser)
    views = [*totals, *views] if crowded else [*views[:1], *totals, *views[1:]]
    return Figure("sankey", "Flows", views, "A band's width is its amount, in its own flow's units.")


def _coarser(own: list[Quantity], flows: list[Quantity]) -> list[tuple[str, list[Quantity]]]:
    """For ends of several positions: the flows with such ends cut down to one set, the smallest in `own` first."""
    members: dict[str, set[Any]] = defaultdict(set)
    for flow in own:
        for place in (place for end in flow.ends if end[1:] for place in end):
            members[flow.about["positions"][place]["set"]].update(entry["key"][place] for entry in flow.entries)

    def cut(flow: Quantity, name: str) -> Quantity:
        sets = [position["set"] for position in flow.about["positions"]]
        return replace(flow, ends=[[place for place in end if sets[place] == name] or end for end in flow.ends])

    smallest_first = sorted(members, key=lambda name: len(members[name]))
    return [(name, [cut(flow, name) for flow in flows]) for name in smallest_first]


def _links(flows: list[Quantity], chosen: slicing.Slice) -> Links:
    layers = [[_layer(flow, end) for end in flow.ends] for flow in flows]
    # A flow within one set is a whole network, and flows to that set's subsets join it.
    networks = {start[1]: start[0] for start, end in layers if start == end}
    links: Links = {}
    for place, (flow, ends) in enumerate(zip(flows, layers, strict=True)):
        start, end = (networks.get(roots, name) if any(roots) else name for name, roots in ends)
        for (origin, destination), amount in (flow.summed(chosen) or {}).items():
            links[SankeyNode(start, format_key(origin)), SankeyNode(end, format_key(destination)), place] = amount
    return links


def _layer(flow: Quantity, end: list[int]) -> tuple[str, tuple[Any, ...]]:
    positions = [flow.about["positions"][place] for place in end]
    return ", ".join(each["set"] for each in positions), tuple(tuple(each["roots"]) for each in positions)


def _nodes(links: Links) -> dict[SankeyNode, float]:
    """Each node with what passes through it, in the order that they are met."""
    sent: dict[SankeyNode, float] = defaultdict(float)
    received: dict[SankeyNode, float] = defaultdict(float)
    for (origin, destination, _), amount in links.items():
        sent[origin] += amount
        received[destination] += amount
    return {node: max(sent[node], received[node]) for link in links for node in link[:2]}


def _renamed(links: Links, rename: Callable[[SankeyNode], SankeyNode]) -> Links:
    merged: Links = defaultdict(float)
    for (origin, destination, flow), amount in links.items():
        merged[rename(origin), rename(destination), flow] += amount
    return merged


def _grouped(links: Links) -> Links:
    """Only nodes that play one role are grouped: they send and receive the same flows, at the same depth."""
    sizes = _nodes(links)
    if len(sizes) <= _MOST_NODES:
        return links
    roles: dict[SankeyNode, set[tuple[int, int]]] = defaultdict(set)
    for origin, destination, flow in links:
        roles[origin].add((flow, 0))
        roles[destination].add((flow, 1))
    depths = _depths(links)
    if len({(node.layer, frozenset(roles[node]), depths.get(node)) for node in sizes}) <= _MOST_NODES / 2:
        for node, depth in depths.items():
            roles[node].add((-1, depth))
    groups: dict[tuple[str, frozenset[Any]], list[SankeyNode]] = defaultdict(list)
    for node in sorted(sizes, key=lambda node: -sizes[node]):
        groups[node.layer, frozenset(roles[node])].append(node)
    names: dict[SankeyNode, SankeyNode] = {}
    room = _MOST_NODES
    for done, ((layer, role), nodes) in enumerate(sorted(groups.items(), key=lambda group: len(group[1]))):
        allowed = max(room // (len(groups) - done), 1)
        least = _SMALLEST_SHARE * sum(sizes[node] for node in nodes)
        large = sum(sizes[node] >= least for node in nodes[: min(allowed - 1, _MOST_IN_GROUP)])
        kept = len(nodes) if len(nodes) <= allowed else large
        name = f"{len(nodes) - kept:,} more" if kept else f"{len(nodes):,}"
        names |= dict.fromkeys(nodes[kept:], SankeyNode(layer, name, role))
        room -= min(kept + 1, len(nodes))
    return _renamed(links, lambda node: names.get(node, node))


def _depths(links: Links) -> dict[SankeyNode, int]:
    """Steps from the nearest source. Where all sites are in one set, only this tells warehouses from customers."""
    networks = {origin.layer for origin, destination, _ in links if origin.layer == destination.layer}
    reached = {origin for origin, _, _ in links} - {destination for _, destination, _ in links}
    depths = dict.fromkeys(reached, 0)
    for depth in range(1, _DEEPEST):
        reached = {destination for origin, destination, _ in links if origin in reached and destination not in depths}
        depths |= dict.fromkeys(reached, depth)
    return {node: depth for node, depth in depths.items() if node.layer in networks}


def _ordered(items: Iterable[Item], amounts: dict[tuple[Item, Item], float], by_surplus: bool) -> dict[Item, int]:
    """An order in which little goes backwards. Sources and sinks are peeled off, as by Eades, Lin and Smyth.

    A loop is entered at the item that has most of its supply already; failing that, at the one that sends
    most beyond what it receives, or else at the first.
    """
    left, front, back = list(items), list[Item](), list[Item]()
    supply: dict[Item, float] = {}
    while left:
        sent, received = dict.fromkeys(left, 0.0), dict.fromkeys(left, 0.0)
        for (origin, destination), amount in amounts.items():
            if origin != destination and origin in sent and destination in sent:
                sent[origin] += amount
                received[destination] += amount
        supply = supply or received
        sources, sinks = [each for each in left if not received[each]], [each for each in left if not sent[each]]
        if sources:
            front += sources
        elif sinks:
            back[:0] = sinks
        else:
            deficit = {each: received[each] - sent[each] if by_surplus else 0 for each in left}
            front.append(min(left, key=lambda each: (received[each] / supply[each], deficit[each])))
        placed = {*front, *back}
        left = [each for each in left if each not in placed]
    return {item: place for place, item in enumerate(front + back)}


def _unrolled(links: Links) -> Links:
    """Whole layers are put in order, unless goods also move inside one."""
    layered = all(origin.layer != destination.layer for origin, destination, _ in links)
    units = {node: SankeyNode(node.layer, "") if layered else node for node in _nodes(links)}
    amounts: dict[tuple[SankeyNode, SankeyNode], float] = defaultdict(float)
    for (origin, destination, _), amount in links.items():
        amounts[units[origin], units[destination]] += amount
    # Layers may count in different units, so a loop of them starts where the model's first flow does.
    places = _ordered(dict.fromkeys(units.values()), amounts, by_surplus=not layered)
    onward = {pair for pair in amounts if places[pair[0]] < places[pair[1]]}
    # A lane against the order need not close a loop, and must not then be called a return.
    for start, end in sorted((pair for pair in amounts if pair not in onward), key=lambda pair: -amounts[pair]):
        if start not in _downstream(end, onward):
            onward.add((start, end))
    return {
        (origin, destination._replace(again=(units[origin], units[destination]) not in onward), flow): amount
        for (origin, destination, flow), amount in links.items()
    }


def _downstream(node: SankeyNode, lanes: set[tuple[SankeyNode, SankeyNode]]) -> set[SankeyNode]:
    reached = {node}
    while more := {end for start, end in lanes if start in reached} - reached:
        reached |= more
    return reached


def _view(label: str, links: Links, flows: list[Quantity], note: str) -> View:
    if not links:
        return View(
            label, [], {"height": 60, "xaxis": {"visible": False}, "yaxis": {"visible": False}}, "Nothing flows."
        )
    links = _unrolled(links)
    sizes = _nodes(links)
    nodes = {node: place for place, node in enumerate(sizes)}
    layers = {node: slicing.meaning(flows, node.layer) for node in nodes}
    names = {node: node.name if node.role is None else f"{layers[node]} ({node.name})" for node in nodes}
    labels = {node: literal(names[node], 30 if node.role is None else 45) for node in nodes}
    senders = {origin for origin, _, _ in links}
    longest = max(min(len(names[node]), 30) for node in nodes if node not in senders)
    sankey = {
        "type": "sankey",
        "arrangement": "fixed",
        "textfont": {"size": 12, "color": "#1c2530"},
        "node": {
            "label": [f"{label} ↩" if node.again else label for node, label in labels.items()],
            "customdata": [f"{literal(layers[node])}: {literal(node.name)}<br>{number(sizes[node])}" for node in nodes],
            "hovertemplate": "%{customdata}<extra></extra>",
            "color": ["#b9c2cb" if node.again else "#44515e" for node in nodes],
            "line": {"width": 0},
            "thickness": 12,
            "pad": 14,
            "align": "left",
        },
        "link": {
            "source": [nodes[origin] for origin, _, _ in links],
            "target": [nodes[destination] for _, destination, _ in links],
            "value": list(links.values()),
            "color": [_faded(colour(flow)) for _, _, flow in links],
            "customdata": [
                f"{literal(flows[flow].title)}: {number(amount)}<br>"
                f"{literal(names[origin])} → {literal(names[destination])}"
                for (origin, destination, flow), amount in links.items()
            ],
            "hovertemplate": "%{customdata}<extra></extra>",
        },
    }
    # A Sankey trace has no legend, so the page draws one from `meta`.
    key = [[flows[flow].caption, _faded(colour(flow))] for flow in dict.fromkeys(flow for _, _, flow in links)]
    if any(node.again for node in nodes):
        note += " ↩ marks goods that go back to an earlier site."
    margin = {"t": 20, "b": 20, "r": 30 + 7 * longest}
    layout = {"height": min(240 + 12 * len(nodes), 900), "meta": {"key": key}, "margin": margin}
    return View(label, [sankey], layout, note.strip())


def _faded(paint: str) -> str:
    return "rgba({},{},{},0.45)".format(*bytes.fromhex(paint[1:]))
