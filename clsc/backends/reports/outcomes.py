"""A stochastic result's outcomes: statistics of its figure, and its values in one outcome or as means over all.

A value that depends on the outcome has it at the end of its key. Such values must never be added up as they are.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import Any, cast

from clsc.backends.reports import wording
from clsc.backends.results.schema import Entry, ResultDict

Key = tuple[Any, ...]
Values = dict[str, Any]
"""Like a result's `values`, with no outcome in any key."""


class Outcomes:
    """The `outcomes` of a result, each of which goes by its position. With no figure, `figures` is empty."""

    def __init__(self, result: ResultDict) -> None:
        self.result, self.about = result, result["outcomes"]
        self.keys: list[list[Any]] = self.about["keys"]
        self.probabilities: list[float] = self.about["probabilities"]
        self.figures: list[float] = self.about.get("values") or []
        self.unserved: list[int] = self.about.get("unserved") or []
        self.figure = wording.given_name(self.about.get("figure") or "") or "objective"
        self.indexed = [name for name in self.about.get("indexed", []) if name in result["values"]]
        self._width = len(self.about["key_names"])

    @staticmethod
    def of(result: ResultDict) -> Outcomes | None:
        return Outcomes(result) if result.get("outcomes") else None

    def __len__(self) -> int:
        return len(self.keys)

    def label(self, place: int) -> str:
        return wording.members({"key": self.keys[place]})

    @cached_property
    def worst_first(self) -> list[int]:
        """With no figure, they are in their own order."""
        if not self.figures:
            return list(range(len(self)))
        sign = 1 if self.about["sense"] == "maximize" else -1
        return sorted(range(len(self)), key=lambda place: (place != self.about["worst"], sign * self.figures[place]))

    @cached_property
    def cumulative(self) -> tuple[list[float], list[float]]:
        """The figures in rising order, and the probability of each together with those before it."""
        pairs = sorted(zip(self.figures, self.probabilities, strict=True))
        return [figure for figure, _ in pairs], list(accumulate(probability for _, probability in pairs))

    def quantile(self, level: float) -> float:
        """The least figure that is not exceeded with at least this probability."""
        figures, reached = self.cumulative
        return figures[min(bisect_left(reached, level - 1e-9), len(figures) - 1)]

    def drawable(self) -> list[int]:
        """The outcomes whose flows the result has, the worst first."""
        return self.worst_first

    def varying(self) -> list[str]:
        """The names that `each` gives other values in each outcome."""
        return self.indexed

    def unserved_probability(self) -> float:
        return sum(self.probabilities[place] for place in self.unserved)

    @cached_property
    def _places(self) -> dict[Key, int]:
        return {tuple(key): place for place, key in enumerate(self.keys)}

    def _split(self, entries: list[Entry]) -> Iterator[tuple[int, Key, Entry]]:
        """Each entry with its outcome, and the rest of its key."""
        places, width = self._places, self._width
        for entry in entries:
            key = tuple(entry["key"])
            yield places[key[-width:]], key[:-width], entry

    def _is_scalar(self, name: str) -> bool:
        return len(self.result["key_names"][name]) == self._width

    def _shaped(self, name: str, amounts: dict[Key, Any]) -> Any:
        if self._is_scalar(name):
            return amounts.get((), 0)
        return [{"key": list(key), "value": amount} for key, amount in amounts.items() if amount != 0]

    def scalars(self) -> dict[str, list[float | None]]:
        """Each name that has one value in an outcome, with its value in every one."""
        found: dict[str, list[float | None]] = {}
        for name in filter(self._is_scalar, self.indexed):
            found[name] = [0] * len(self)
            for place, _, entry in self._split(self.result["values"][name]):
                found[name][place] = entry["value"]
        return found

    @cached_property
    def means(self) -> Values:
        """Weighted by probability. A mean is undefined if one of its values is."""
        found = dict(self.result["values"])
        for name in self.indexed:
            amounts: dict[Key, float | None] = {}
            for place, key, entry in self._split(found[name]):
                total, value = amounts.get(key, 0), entry["value"]
                amounts[key] = None if total is None or value is None else total + self.probabilities[place] * value
            found[name] = self._shaped(name, amounts)
        return found

    def peaks(self) -> Values:
        """The largest size that each value has in any outcome."""
        found = dict(self.result["values"])
        for name in self.indexed:
            amounts: dict[Key, float] = {}
            for _, key, entry in self._split(found[name]):
                amounts[key] = max(amounts.get(key, 0), abs(entry["value"] or 0))
            found[name] = self._shaped(name, amounts)
        return found

    def each(self, places: list[int]) -> Iterator[Values]:
        """The values in each of these outcomes, from one pass over the result."""
        amounts: dict[int, dict[str, dict[Key, Any]]] = {place: {name: {} for name in self.indexed} for place in places}
        for name in self.indexed:
            for place, key, entry in self._split(self.result["values"][name]):
                if place in amounts:
                    amounts[place][name][key] = entry["value"]
        for own in amounts.values():
            yield self.result["values"] | {name: self._shaped(name, each) for name, each in own.items()}

    def collapsed(self, values: Values) -> ResultDict:
        """The result with these values, as if the model had no outcomes."""
        key_names, names = dict(self.result["key_names"]), dict(self.result.get("names", {}))
        for name in self.indexed:
            key_names[name] = key_names[name][: -self._width]
            if about := names.get(name):
                positions = about.get("positions", [])[: -self._width]
                names[name] = about | {"count": about["count"] // len(self), "positions": positions}
        others = {field: each for field, each in self.result.items() if field != "outcomes"}
        return cast(ResultDict, others | {"values": values, "key_names": key_names, "names": names})

    def goals(self) -> list[Entry]:
        """The goals, with one that depends on the outcome given once, in its worst outcome.

        That one also has the `probability` that it is met, its `mean` value, and its `own_key` with no outcome.
        """
        indexed = set(self.about.get("indexed_goals", []))
        groups: dict[tuple[str, Key], list[Entry]] = {}
        for goal in self.result["goals"]:
            key = goal["key"][: -self._width] if goal["name"] in indexed else goal["key"]
            groups.setdefault((goal["name"], tuple(key)), []).append(goal)
        return [self._worst_goal(goals) if name in indexed else goals[0] for (name, _), goals in groups.items()]

    def _worst_goal(self, goals: list[Entry]) -> Entry:
        weighted = [(self.probabilities[place], goal) for place, _, goal in self._split(goals)]
        defined = all(goal["value"] is not None for goal in goals)
        return max(goals, key=_badness) | {
            "probability": sum(probability for probability, goal in weighted if not wording.miss(goal)),
            "mean": sum(probability * goal["value"] for probability, goal in weighted) if defined else None,
            "own_key": goals[0]["key"][: -self._width],
        }


class Extracted(Outcomes):
    """For drawing the network of a result that omits its flows, but for their means and a few outcomes."""

    def __init__(self, result: ResultDict) -> None:
        super().__init__(result)
        self.extract = self.about["extract"]
        self._own = {each["position"]: each["values"] for each in self.extract["each"]}

    def drawable(self) -> list[int]:
        return [place for place in self.worst_first if place in self._own]

    def varying(self) -> list[str]:
        return [*self.indexed, *self.extract["mean"]]

    @cached_property
    def means(self) -> Values:
        means: Values = Outcomes(self.result).means | self.extract["mean"]
        return means

    def peaks(self) -> Values:
        found = super().peaks()
        for name in self.extract["mean"]:
            entries = [entry for values in (self.extract["mean"], *self._own.values()) for entry in values[name]]
            sizes = {
                tuple(each["key"]): abs(each["value"]) for each in sorted(entries, key=lambda it: abs(it["value"]))
            }
            found[name] = [{"key": list(key), "value": size} for key, size in sizes.items()]
        return found

    def each(self, places: list[int]) -> Iterator[Values]:
        return (values | self._own[place] for place, values in zip(places, super().each(places), strict=True))

    def collapsed(self, values: Values) -> ResultDict:
        result = super().collapsed(values)
        result["names"] |= self.extract["names"]
        result["key_names"] |= self.extract["key_names"]
        return result


def _badness(goal: Entry) -> tuple[float, float]:
    """By its miss, and then by how far it lies towards its unwanted side."""
    if "range" in goal:
        lean = sum(1 if side == "below" else -1 for side in goal.get("limits", {}))
        return wording.miss(goal), lean * (goal["value"] or 0)
    lean = {"<=": 1, ">=": -1, "=": 0}[goal["sense"]]
    return wording.miss(goal), lean * ((goal["over"] or 0) - (goal["under"] or 0))


def depending(result: ResultDict, field: str = "indexed") -> list[str]:
    """The names that depend on the outcome: of values or, by `indexed_rows` or `indexed_goals`, of those."""
    return list(result.get("outcomes", {}).get(field, []))


def worst_goals(result: ResultDict) -> list[Entry]:
    """The goals of any result, with one that depends on the outcome in its worst."""
    return Outcomes(result).goals() if depending(result, "indexed_goals") else result.get("goals", [])
