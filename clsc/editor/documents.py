"""A text as the editor has it. The checker's copy is normalised, so places are translated both ways."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from lsprotocol import types

from clsc.dsl.source import Source, Span

# pygls can count these too, but a character at a time, which is most of the cost of colouring a file.
UNITS: dict[str, Callable[[str], int]] = {
    "utf-8": lambda text: len(text.encode("utf-8", "surrogatepass")),
    "utf-16": lambda text: len(text.encode("utf-16-le", "surrogatepass")) // 2,
    "utf-32": len,
}


@dataclass(frozen=True)
class Document:
    """One version of a file or a buffer. It translates between the client's positions and the checker's offsets."""

    name: str
    """The real path of its file, or the address of a buffer that has none."""
    uri: str
    folder: Path
    text: str
    units: Callable[[str], int]
    """The length of a text as the client counts it: in UTF-16, unless it asked for something else."""

    @cached_property
    def source(self) -> Source:
        return Source(self.name, self.text, self.folder)

    @cached_property
    def _lines(self) -> list[tuple[int, str]]:
        """Each line, with where it starts. `str.splitlines` would also break where the protocol does not."""
        return [(match.start(), match[0]) for match in re.finditer(r"(?:\A|(?<=\n)|(?<=\r)(?!\n))[^\r\n]*", self.text)]

    def _index(self, position: types.Position) -> tuple[int, int]:
        """A line and a count of its characters, brought inside the text."""
        if position.line >= len(self._lines):
            return len(self._lines) - 1, len(self._lines[-1][1])
        line = self._lines[position.line][1]
        return position.line, _longest(line, self.units, position.character)

    def offset(self, position: types.Position) -> int:
        """The place in the checker's copy."""
        number, characters = self._index(position)
        return self.source.line_starts[number] + _normal_length(self._lines[number][1][:characters])

    def position(self, offset: int) -> types.Position:
        place = Span(self.source, offset, offset)
        line, characters = self._lines[place.line - 1][1], place.column - 1
        if line != self.source.line_text(place.line):
            characters = _longest(line, _normal_length, characters)
        return types.Position(place.line - 1, self.units(line[:characters]))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def edited(self, edits: Iterable[types.TextEdit]) -> Document:
        """The edits all refer to this text, and do not overlap."""
        parts, done = [], 0
        for edit in sorted(edits, key=lambda edit: edit.range.start):
            start, end = (
                self._lines[line][0] + at for line, at in map(self._index, (edit.range.start, edit.range.end))
            )
            parts += [self.text[done:start], edit.new_text]
            done = end
        return replace(self, text="".join(parts) + self.text[done:])


def _normal_length(text: str) -> int:
    return len(Source("", text).text)


def _longest(line: str, length: Callable[[str], int], most: int) -> int:
    """How many of a line's characters come to no more than `most`."""
    return max(0, bisect_right(range(len(line) + 1), most, key=lambda count: length(line[:count])) - 1)
