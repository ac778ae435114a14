"""What differs between two results, `a` and `b`: their settings, the parts of the objective, and their values.

A value that depends on the outcome is compared by its mean, so the two need not have the same outcomes.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Any

from clsc.backends.reports import noise
from clsc.backends.reports.outcomes import Extracted, Outcomes, depending, worst_goals
from clsc.backends.results import earlier
from clsc.backends.results.schema import Entry, ResultDict

_NOISE = 1e-9
"""Relative to a name's largest value, as a solver's flows agree no better."""


def in_the_mean(result: ResultDict) -> ResultDict:
    result = noise.removed(result)
    if not (outcomes := Outcomes.of(result)):
        return result
    outcomes = Extracted(result) if "extract" in outcomes.about else outcomes
    return outcomes.collapsed(outcomes.means)


def design_names(result: ResultDict) -> list[str]:
    """Its binaries or, with none, its integers that are no flows. Those that wait for the outcome are left out."""
    names = {name: about for name, about in result.get("names", {}).items() if name not in depending(result)}
    binaries = [name for name, about in names.items() if about["kind"] == "binary"]
    return binaries or [name for name, about in names.items() if about["kind"] == "integer" and "route" not in about]


def design_changes(a: ResultDict, b: ResultDict) -> list[Entry]:
    """For two results of one model."""
    return [
        {"name": name, **each} for name in design_names(a) for each in _changed(a["values"][name], b["values"][name])
    ]


def entries(values: Any) -> list[Entry]:
    """One name's values as a list, even if it has no keys."""
    return values if isinstance(values, list) else [{"key": [], "value": values}] if values != 0 else []


def _pair(a: float | None, b: float | None) -> Entry:
    return {"a": a, "b": b, "difference": None if a is None or b is None else b - a}


def _changed(a: Any, b: Any) -> list[Entry]:
    """The keys at which one name's values differ, the largest difference first."""
    # A set's members are integers only while all of them are, so keys are matched by their spelling.
    before, after = ({tuple(map(str, each["key"])): each for each in entries(values)} for values in (a, b))
    least = _NOISE * max((abs(each["value"] or 0) for side in (before, after) for each in side.values()), default=0)
    found, absent = [], {"value": 0}
    for spelling, entry in (before | after).items():
        old, new = before.get(spelling, absent)["value"], after.get(spelling, absent)["value"]
        if old != new and (old is None or new is None or abs(new - old) > least):
            found.append({"key": entry["key"], **_pair(old, new)})
    return sorted(found, key=lambda each: -abs(each["difference"] or 0))


class Differences:
    """The comparison of two results. Each entry has `a`, `b`, and the `difference`, which is `b` less `a`."""

    def __init__(self, a: ResultDict, b: ResultDict) -> None:
        self.given, self.a, self.b = (a, b), in_the_mean(a), in_the_mean(b)
        self.shared = [name for name in self.a["values"] if name in self.b["values"] and self._has_same_keys(name)]
        """The names that mean the same in both."""
        self.has_means = bool(depending(a) or depending(b))

    def _has_same_keys(self, name: str) -> bool:
        """Its positions must range over the same sets in the same order. Their indices may have been renamed."""
        own = [result["key_names"][name] for result in (self.a, self.b)]
        about = [result.get("names", {}).get(name, {}) for result in (self.a, self.b)]
        roots = [[each["roots"] for each in side.get("positions", [])] for side in about]
        return own[0] == own[1] or (all(roots) and roots[0] == roots[1] and sorted(own[0]) != sorted(own[1]))

    @property
    def are_akin(self) -> bool:
        """Whether they may be results of one model, or of two versions of it. One with no answer shows nothing."""
        own, other = (earlier.variables(result) for result in (self.a, self.b))
        shared = len({*own} & {*other} & {*self.shared})
        return not (self.a["values"] and self.b["values"]) or earlier.are_akin(shared, len(own), len(other))

    @property
    def not_compared(self) -> list[str]:
        names = [*self.a["values"], *self.b["values"]] if self.a["values"] and self.b["values"] else []
        return [name for name in dict.fromkeys(names) if name not in self.shared]

    @cached_property
    def values(self) -> dict[str, list[Entry]]:
        return {name: _changed(self.a["values"][name], self.b["values"][name]) for name in self.shared}

    @cached_property
    def design_names(self) -> list[str]:
        own, other = map(design_names, self.given)
        return [name for name in own if name in other and name in self.shared]

    @property
    def design(self) -> list[Entry]:
        return [{"name": name, **each} for name in self.design_names for each in self.values[name]]

    @property
    def stages(self) -> list[Entry]:
        """Each objective that both have, at their answers."""
        own, other = (
            dict(zip(each["stage_names"], each.get("stages_at_answer", each["stages"]), strict=False))
            for each in (self.a, self.b)
        )
        return [{"name": name, **_pair(own[name], other[name])} for name in own if name in other]

    @property
    def parts(self) -> list[Entry]:
        """A part that only one of them has is null in the other, and follows its parent's other parts."""
        own, other = (dict(_by_path(result.get("parts", []))) for result in (self.a, self.b))
        rank = {path: place for place, path in enumerate(own | other)}
        paths = sorted(rank, key=lambda path: [rank[path[: depth + 1]] for depth in range(len(path))])
        return [
            {"name": path[-1][0], "depth": len(path) - 1, **_pair(own.get(path), other.get(path))} for path in paths
        ]

    @property
    def goals(self) -> list[Entry]:
        """Those whose values differ. One that depends on the outcome is taken at its mean."""
        own, other = map(_goal_values, self.given)
        changed = (key for key in own if key in other and _changed(own[key], other[key]))
        return [{"name": name, "key": list(key), **_pair(own[name, key], other[name, key])} for name, key in changed]

    @property
    def settings(self) -> list[Entry]:
        """What was different about the two solves. Each has `name`, `a` and `b`, which are text or null."""
        if not ("run" in self.a and "run" in self.b):
            return []
        a, b = self.a["run"], self.b["run"]
        found: list[tuple[Any, ...]] = [
            ("scenario", a["scenario"], b["scenario"]),
            *_other_changes(a["changes"], b["changes"]),
        ]
        limits = [each.get("limits", {}) for each in (self.a, self.b)]
        found += [(f"limit on {name}", limits[0].get(name), limits[1].get(name)) for name in limits[0] | limits[1]]
        found.append(("model", *("; ".join(sorted(each[:8] for each in run["files"].values())) for run in (a, b))))
        for noun, field in (("table", "tables"), ("values given for", "supplied")):
            own, other = a.get(field, {}), b.get(field, {})
            found += [(f"{noun} {name}", own[name][:8], other[name][:8]) for name in own if name in other]
        own, other = (
            {**run["settings"], **run["settings"]["options"], "clsc": run["versions"].get("clsc")} for run in (a, b)
        )
        found += [(name.replace("_", " "), own.get(name), other.get(name)) for name in own | other if name != "options"]
        return [{"name": name, "a": _text(old), "b": _text(new)} for name, old, new in found if old != new]


def _goal_values(result: ResultDict) -> dict[tuple[str, tuple[Any, ...]], float | None]:
    goals: list[Any] = worst_goals(result)
    return {(each["name"], tuple(each.get("own_key", each["key"]))): each.get("mean", each["value"]) for each in goals}


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _other_changes(a: list[str], b: list[str]) -> Iterator[tuple[str, str | None, str | None]]:
    """Changes apply one by one, so all that follow the first to differ are listed."""
    pairs = list(zip_longest(a, b))
    first = next((place for place, (old, new) in enumerate(pairs) if old != new), len(pairs))
    last = next((count for count in range(min(len(a), len(b)) - first, 0, -1) if a[-count:] == b[-count:]), 0)
    yield from (("change", *pair) for pair in zip_longest(a[first : len(a) - last], b[first : len(b) - last]))


def _by_path(parts: list[Entry]) -> Iterator[tuple[tuple[tuple[str, int], ...], float | None]]:
    """Each part's value, under the names of the parts above it and its own. A name that comes again is counted."""
    path: tuple[tuple[str, int], ...] = ()
    seen = set()
    for part in parts:
        above, again = path[: part["depth"]], 0
        while (path := (*above, (part["name"], again))) in seen:
            again += 1
        seen.add(path)
        yield path, part["value"]
