"""The page's controls: one for each kind of position, such as products or periods, and one for the outcome.

Positions are of one kind if their sets share a root, so a subset answers to the control of its parent set.
The exception is a set that some key has beside a relative, as vintages are beside periods. It is a kind of its own.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.results.schema import Entry, ResultDict

_MOST_DRAWN_MEMBERS = 1_000
_MOST_LISTED_MEMBERS = 60
"""Of a position that only tables have. A search does better than a longer list."""

Filter = tuple[int, list[list[int]]]
"""A control's number, and groups of key positions. A row is kept if one group holds the key that was chosen."""
_Kind = tuple[frozenset[str], str, int]
"""A position's roots, its set if that is a kind of its own, and how many before it in its key have the same two."""


@dataclass
class Control:
    """A list that the reader picks from. Its first option, `everything`, chooses no key."""

    label: str
    options: list[str]
    keys: list[list[str]]
    everything: str = "all"


class Controls:
    """The controls of a result that has no outcome in its keys. The outcome's own is added last."""

    def __init__(self, result: ResultDict) -> None:
        names = {name: about for name, about in result.get("names", {}).items() if about.get("positions")}
        self._families = _families([position for about in names.values() for position in about["positions"]])
        self._apart = {name for about in names.values() for name in self._beside_a_relative(about)}
        uses: dict[_Kind, list[tuple[str, int]]] = {}
        for name in sorted(names, key=lambda name: "route" not in names[name]):
            for kind, place in self._free(names[name]):
                uses.setdefault(kind, []).append((name, place))
        self.listed: list[Control] = []
        self.outcome: int | None = None
        self._numbers: dict[_Kind, int] = {}
        for kind, own in uses.items():
            most = max(_most_members(names[name]) for name, _ in own)
            if most and 1 < len(members := _members(result, own)) <= most:
                label = _label([names[name]["positions"][place] for name, place in own], kind)
                self._numbers[kind] = len(self.listed)
                self.listed.append(Control(label, members, [[member] for member in members]))

    def add_outcome(self, control: Control) -> None:
        self.outcome = len(self.listed)
        self.listed.append(control)

    def filters(self, about: Entry, by_outcome: bool = False) -> list[Filter]:
        """How the controls choose among the rows of a name or a constraint. With `by_outcome`, keys end in one."""
        positions, found = about.get("positions", []), dict[int, list[list[int]]]()
        if by_outcome and positions and self.outcome is not None:
            own = len(positions) - len(self.listed[self.outcome].keys[0])
            found[self.outcome], positions = [list(range(own, len(positions)))], positions[:own]
        for kind, place in self._free(about | {"positions": positions}):
            if kind in self._numbers:
                found[self._numbers[kind]] = [[place]]
        # A process that is part of both ends of a lane chooses the lanes into it and out of it.
        at_ends: dict[int, list[list[int]]] = {}
        for place in _ends(about):
            number = self._numbers.get((self._family(positions[place]), "", 0))
            if number is not None and not positions[place].get("places"):
                at_ends.setdefault(number, []).append([place])
        return sorted((at_ends | found).items())

    def _family(self, position: Entry) -> frozenset[str]:
        roots = _roots(position)
        return next((family for family in self._families if family & roots), roots)

    def _beside_a_relative(self, about: Entry) -> Iterator[str]:
        """The sets in a key that have the roots of another set there, and are no root themselves."""
        for one, other in permutations((about["positions"][place] for place in _free_places(about)), 2):
            related = one["set"] != other["set"] and self._family(one) == self._family(other)
            if related and one["set"] not in ("key", *self._family(one)):
                yield one["set"]

    def _free(self, about: Entry) -> Iterator[tuple[_Kind, int]]:
        before = Counter[tuple[frozenset[str], str]]()
        for place in _free_places(about):
            position = about["positions"][place]
            like = self._family(position), position["set"] if position["set"] in self._apart else ""
            yield (*like, before[like]), place
            before[like] += 1


def _free_places(about: Entry) -> list[int]:
    """The positions that are neither a site nor an end of a lane."""
    ends = _ends(about)
    return [at for at, each in enumerate(about["positions"]) if at not in ends and (ends or not each.get("places"))]


def _roots(position: Entry) -> frozenset[str]:
    return frozenset(position.get("roots") or [position["set"]])


def _ends(about: Entry) -> list[int]:
    return [*about["route"]["from"], *about["route"]["to"]] if "route" in about else []


def _families(positions: list[Entry]) -> list[frozenset[str]]:
    """The roots, with those that meet in a union of sets taken together."""
    families: list[frozenset[str]] = []
    for roots in map(_roots, positions):
        joined = roots.union(*(family for family in families if family & roots))
        families = [*(family for family in families if not family & roots), joined]
    return families


def _most_members(about: Entry) -> int:
    if "route" in about or any(position.get("places") for position in about["positions"]):
        return _MOST_DRAWN_MEMBERS
    return _MOST_LISTED_MEMBERS if about["positions"][1:] else 0


def _members(result: ResultDict, uses: list[tuple[str, int]]) -> list[str]:
    """Numbers rise, and text is in the order of the longest list that the result has of it."""
    lists: list[list[Any]] = []
    for name, place in uses:
        own_set = result["names"][name]["positions"][place]["set"]
        # A position with no set of its own is called `key`, whatever its members are.
        lists.append(result.get("members", {}).get(own_set, []) if own_set != "key" else [])
        lists.append(list(dict.fromkeys(entry["key"][place] for entry in result["values"].get(name, []))))
    members = [member for each in sorted(lists, key=len, reverse=True) for member in each]
    numbered = all(isinstance(member, int) for member in members)
    return list(dict.fromkeys(map(str, sorted(members) if numbered else members)))


def _label(positions: list[Entry], kind: _Kind) -> str:
    """The words of the widest set. Those of a subset would be wrong for the members of another."""
    roots, _, repeat = kind
    widest = [each for each in positions if _roots(each) == roots and (each["set"] in roots or len(roots) > 1)]
    if widest or len({each["set"] for each in positions}) == 1:
        label = wording.set_meaning((widest or positions)[0])
    else:
        label = ", ".join(sorted(roots))
    return f"{label} ({repeat + 1})" if repeat else label
