"""Within a paragraph, what follows labels lines up, and so do descriptions, `forall`s and comments.

Lines of like length share a column, so that one long line does not push the others to the margin.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

WIDTH = 120
GAP = 2
"""The least space before a description, a `forall` or a comment."""
_FIRST_STOP, _STOP = 45, 4
# The most padding that lining up may cost. An eye follows a row further to its `forall` than to prose.
_SLACK, _SLACK_OF_ROWS = 14, 36


@dataclass
class Line:
    """A line of formatted output, as cells that are still to be lined up with those of its neighbours."""

    indent: int
    cells: list[str]
    """None at all for a blank line."""
    labelled: bool = False
    quantified: bool = False


def width(text: str) -> int:
    """The columns that a text takes in a terminal: none for an accent, two for a Chinese character."""
    if text.isascii():
        return len(text)
    visible = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in visible)


def padded(text: str, columns: int) -> str:
    return text + " " * (columns - width(text))


def aligned(lines: Iterable[Line]) -> Iterator[str]:
    paragraphs = [list(group) for filled, group in groupby(lines, lambda line: bool(line.cells)) if filled]
    for paragraph in paragraphs:
        if paragraph is not paragraphs[0]:
            yield ""
        for line in paragraph:
            line.cells[0] = " " * line.indent + line.cells[0]
        _join([line for line in paragraph if line.labelled], 1, 0, 1, _SLACK)
        for rows, slack in ((True, _SLACK_OF_ROWS), (False, _SLACK)):
            alike = [line for line in paragraph if (line.labelled or line.quantified) == rows]
            while unfinished := [line for line in alike if line.cells[1:]]:
                _join(unfinished, GAP, _FIRST_STOP, _STOP, slack)
        yield from (line.cells[0] for line in paragraph)


def _join(lines: list[Line], gap: int, first_stop: int, stop: int, slack: int) -> None:
    """Joins each line's second cell to its first."""

    def least(line: Line) -> int:
        return width(line.cells[0]) + gap

    def most(line: Line) -> int:
        return WIDTH - width((" " * GAP).join(line.cells[1:]))

    def column(line: Line) -> int:
        needed = max(least(line), first_stop)
        return needed + (first_stop - needed) % stop

    groups: list[list[Line]] = []
    room = 0
    for line in sorted(lines, key=least):
        if groups and column(line) <= min(room, most(line)):
            groups[-1].append(line)
            room = min(room, most(line))
        elif column(line) <= most(line):
            groups.append([line])
            room = min(column(line) + slack, most(line))
        else:
            line.cells[:2] = [padded(line.cells[0], least(line)) + line.cells[1]]
    for group in groups:
        shared = column(group[-1])
        for line in group:
            line.cells[:2] = [padded(line.cells[0], shared) + line.cells[1]]
