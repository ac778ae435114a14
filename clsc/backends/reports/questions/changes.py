"""`Differences` as sentences, tables, a chart and a map, which `why` and `diff` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from clsc.backends.reports import figures, wording
from clsc.backends.reports.figures import Figure, View
from clsc.backends.reports.questions import optima
from clsc.backends.reports.questions.differences import Differences, entries
from clsc.backends.reports.tables import ReportTable, distinct_header, key_headings
from clsc.backends.reports.wording import description, keyed
from clsc.backends.results import earlier
from clsc.backends.results.schema import Entry, ResultDict
from clsc.dsl.diagnostics import listing, sentences

if TYPE_CHECKING:
    from clsc.backends.reports.document import Section

_MOST_LARGEST = 20
_MOST_BARS = 30
Sides = tuple[str, str]
"""What `a` and `b` are called."""


def design_sentence(changes: list[Entry], result: ResultDict) -> str:
    """Such as `Chosen: open[Linz]. No longer chosen: open[Graz].`"""
    binary = [each for each in changes if result["names"][each["name"]]["kind"] == "binary"]
    groups = {
        "Now chosen": [keyed(each) for each in binary if each["b"]],
        "No longer chosen": [keyed(each) for each in binary if not each["b"]],
        "Changed": [f"{keyed(each)} from {each['a']} to {each['b']}" for each in changes if not binary],
    }
    return sentences(*(f"{label}: {listing(names)}." for label, names in groups.items() if names))


def facts(found: Differences) -> list[tuple[str, str]]:
    """The lines on later objectives, the parts of the first, and the design."""
    lines = []
    if found.a["stage_names"][:1] == found.b["stage_names"][:1]:
        own, other = (optima.in_the_plan(each, optima.uses_tolerance(*found.given)) for each in (found.a, found.b))
        for name, before in own.items():
            if before is not None and (after := other.get(name)) is not None:
                lines.append(("then", f"{optima.movement(name, before, after, optima.change(before, after) or 0)}."))
    if moved_parts := sorted(filter(_beyond_noise, _leaves(found.parts)), key=lambda it: -abs(it["difference"])):
        told = [f"{each['name']} {optima.signed(each['difference'])}" for each in moved_parts]
        lines.append(("parts", f"{listing(told, most=5)}."))
    if found.design_names:
        lines.append(("design", design_sentence(found.design, found.b) or "It stays as it is."))
    if found.has_means:
        lines.append(("outcomes", "A value that depends on the outcome is compared by its mean."))
    return lines


def _beyond_noise(entry: Entry) -> float:
    return optima.change(entry["a"], entry["b"]) or 0


def _leaves(parts: list[Entry]) -> list[Entry]:
    """The parts that are split no further. They add up to the whole."""
    following = [*(each["depth"] for each in parts[1:]), 0]
    leaves = [each for each, depth in zip(parts, following, strict=False) if depth <= each["depth"]]
    return leaves if leaves[1:] else []


def _amounts(entry: Entry) -> list[Any]:
    return [entry["a"], entry["b"], entry["difference"] and _beyond_noise(entry)]


def tables(found: Differences, sides: Sides) -> list[ReportTable]:
    columns, b = [*sides, "difference"], found.b
    parts = [
        ["  " * each["depth"] + each["name"], *_amounts(each), description(b, each["name"])] for each in found.parts
    ]
    goals = [[keyed(each), *_amounts(each)] for each in found.goals]
    design = [[keyed(each), *_amounts(each), description(b, each["name"])] for each in found.design]
    variables = [name for name in earlier.variables(b) if name in found.values and name not in found.design_names]
    flows = [name for name in variables if "route" in b.get("names", {}).get(name, {})]
    largest = [(name, each) for name in flows or variables for each in found.values[name][:_MOST_LARGEST]]
    largest.sort(key=lambda pair: -abs(pair[1]["difference"] or 0))
    moved = [[keyed(each, name), *_amounts(each), description(b, name)] for name, each in largest[:_MOST_LARGEST]]
    note = "Each is in its own units. All that changed are under Values."
    found_tables = [
        ReportTable(
            "Parts of the objective",
            ["part", *columns, "meaning"],
            parts if parts[1:] else [],
            wording.parts_note(found.given[1]),
        ),
        ReportTable("Goals that change", ["goal", *columns], goals),
        ReportTable("Changes to the design", ["decision", *columns, "meaning"], design),
        ReportTable(
            f"The largest changes in {'flows' if flows else 'values'}", ["name", *columns, "meaning"], moved, note
        ),
    ]
    return [each.trimmed() for each in found_tables if each.rows]


def details(found: Differences, sides: Sides) -> list[ReportTable]:
    """Every value that changed: a table for each indexed name, and one for the others."""
    numbers, indexed, single = [*sides, "difference"], list[ReportTable](), list[list[Any]]()
    for name, changed in found.values.items():
        if keys := found.b["key_names"][name]:
            columns = [*(distinct_header(each, numbers) for each in keys), *numbers]
            rows = [[*each["key"], each["a"], each["b"], each["difference"]] for each in changed]
            headings = key_headings(columns[: len(keys)], found.b.get("names", {}).get(name, {}))
            indexed.append(ReportTable(name, columns, rows, description(found.b, name), len(keys), headings))
        else:
            single += [[name, each["a"], each["b"], each["difference"]] for each in changed]
    return [each for each in (ReportTable("Single figures", ["name", *numbers], single, keys=1), *indexed) if each.rows]


def drawings(found: Differences, sides: Sides) -> list[Section]:
    from clsc.backends.reports.document import Section

    return [Section("summary", "Summary", [_parts_chart(found, sides)]), map_of(_drawn_changes(found, sides))]


def _parts_chart(found: Differences, sides: Sides) -> Figure:
    parts = sorted(filter(_beyond_noise, _leaves(found.parts)), key=lambda each: -abs(each["difference"]))
    shown, cost_sign = parts[:_MOST_BARS], optima.sign(found.b)
    known = optima.sense(found.b) is not None
    colours = [figures.BAD if cost_sign * each["difference"] > 0 else figures.GOOD for each in shown]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(shown))),
        "x": [each["difference"] for each in shown],
        "text": [optima.signed(each["difference"]) for each in shown],
        "marker": {"color": colours if known else figures.GREY},
        "hoverinfo": "skip",
    }
    layout = {
        "height": 90 + 34 * len(shown),
        "showlegend": False,
        "yaxis": figures.labelled_rows([each["name"] for each in shown]),
        "xaxis": figures.axis(f"{sides[1]} less {sides[0]}", zeroline=True, fixedrange=True),
    }
    note = sentences(
        "Orange makes the objective worse, and green better." if known else "",
        f"These are the largest {len(shown)} of {len(parts):,}." if len(shown) < len(parts) else "",
    )
    return Figure("parts", "Where the difference arises", [View("", [bars], layout)] if shown else [], note)


def _drawn_changes(found: Differences, sides: Sides) -> ResultDict:
    """A result whose names are the changes: the sites that each has alone and both have, and the flows up and down."""
    layers: dict[str, tuple[str, list[Entry]]] = {}
    for name, changed in found.values.items():
        about = found.b.get("names", {}).get(name, {})
        more, less = (
            [
                {"key": each["key"], "value": way * each["difference"]}
                for each in changed
                if way * (each["difference"] or 0) > 0
            ]
            for way in (1, -1)
        )
        if name in found.design_names and about["kind"] == "binary":
            new = {tuple(each["key"]) for each in more}
            both = [each for each in entries(found.b["values"][name]) if tuple(each["key"]) not in new]
            labels = {f"only in {sides[1]}": more, f"only in {sides[0]}": less, "in both": both}
        elif name in found.design_names or "route" in about:
            labels = {f"more in {sides[1]}": more, f"less in {sides[1]}": less}
        else:
            continue
        layers |= {f"{name}, {label}": (name, values) for label, values in labels.items()}
    return layered(layers, found.b, found.a)


def layered(layers: dict[str, tuple[str, list[Entry]]], result: ResultDict, other: ResultDict) -> ResultDict:
    """A result to draw. Each layer has the keys of one of `result`'s names, and values of its own."""
    layers = {label: (name, values) for label, (name, values) in layers.items() if values and result["key_names"][name]}
    places = {name: _joined(other.get("places", {}).get(name), own) for name, own in result.get("places", {}).items()}
    drawn = {
        "values": {label: values for label, (_, values) in layers.items()},
        "names": {label: result["names"][name] for label, (name, _) in layers.items()},
        "key_names": {label: result["key_names"][name] for label, (name, _) in layers.items()},
        "places": places,
    }
    return cast(ResultDict, {**result, **drawn})


def _joined(earlier_places: dict[str, list[Any]] | None, places: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """With those of the members that only the earlier result has."""
    if earlier_places is None:
        return places
    known = set(places["members"])
    gone = [at for at, member in enumerate(earlier_places["members"]) if member not in known]
    return {field: [*column, *(earlier_places[field][at] for at in gone)] for field, column in places.items()}


def map_of(drawn: ResultDict) -> Section:
    """With no Sankey diagram, which would suggest that the changes balance."""
    from clsc.backends.reports import network

    section = network.section(drawn)
    section.items = [each for each in section.items if isinstance(each, Figure) and each.name == "map"]
    return section
