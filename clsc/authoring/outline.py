"""The order of a paper's equations: by the author's numbers, under the headings of the model's file."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from clsc.authoring.paper import Block, Display, Equation, Heading
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Source

_HEADING = re.compile(r"^#[ \t]*-{4,}[ \t]+([^\s-].*)$", re.MULTILINE)
_SECOND_SENTENCE = re.compile(r"\.\s+(?=[A-Z`])")
_Rank = tuple[tuple[int, str], ...]


class Headings:
    """The `# ---- Heading` comments of a model's files. Only a comment's first sentence is the heading."""

    def __init__(self, sources: Iterable[Source]) -> None:
        self._found = {source: list(_HEADING.finditer(source.text)) for source in sources}

    def above(self, statement: Syntax) -> str:
        """The last heading before a statement in its own file, if there is one."""
        found = self._found.get(statement.span.source, [])
        place = bisect_left(found, statement.span.start, key=lambda match: match.start())
        return _SECOND_SENTENCE.split(found[place - 1][1])[0].rstrip(" \t-.") if place else ""


@dataclass
class Passage:
    """Equations that stay together, such as those of one statement. The first has their number, if any does."""

    equations: list[Equation]
    heading: str | None
    """None if it has no section of its own, and goes wherever its number puts it."""

    @property
    def rank(self) -> _Rank:
        """What it is sorted by: (2) < (2a) < (10), and (4.9) < (4.10). It is empty for no number."""
        number = self.equations[0].tag
        parts = re.findall(r"([0-9]+)([^0-9]*)", number) if re.match("[0-9]", number) else []
        return tuple((int(digits[:30]), rest.rstrip(".")) for digits, rest in parts)


def in_order(passages: Sequence[Passage]) -> list[Passage]:
    """By number. One with no number stays behind its neighbour in the file, or ahead of all its section."""
    ranks: list[_Rank] = []
    highest: _Rank = ()
    for _, group in groupby(passages, lambda each: each.heading):
        own = [each.rank for each in group]
        last = min(filter(None, own), default=highest)
        for rank in own:
            ranks.append(last := rank or last)
        highest = max(highest, *own)
    return [passages[place] for place in sorted(range(len(passages)), key=ranks.__getitem__)]


def _headings(passages: Sequence[Passage]) -> list[str | None]:
    """A range that comes just before the section of its variable opens that section."""
    found: list[str | None] = []
    for each in reversed(passages):
        home = each.equations[0].home
        found.append(home if each.heading is None and home and found[-1:] == [home] else each.heading)
    return found[::-1]


def under_headings(passages: Sequence[Passage]) -> list[Block]:
    """A section that the numbers have split is taken up again under its own heading."""
    blocks: list[Block] = []
    seen: set[str] = set()
    current, display = "", None
    for each, heading in zip(passages, _headings(passages), strict=True):
        if heading not in (None, current):
            current, display = heading or "", None
            title = current or "Other equations"
            blocks.append(Heading(f"{title} (continued)" if current in seen else title, 2))
            seen.add(current)
        if display is None:
            blocks.append(display := Display([]))
        display.equations += each.equations
    return blocks
