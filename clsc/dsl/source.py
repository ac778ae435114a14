"""Model text, and places in it."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

FIXED_SPACES = "\u00a0\u2007\u202f"
"""No-break spaces. Inside a member they are plain spaces, since nobody can tell them apart."""
_FIXED_SPACE = re.compile(f"[{FIXED_SPACES}]")
# Sorting the accents on one letter takes the square of their number, so a pile is composed in parts.
_PILED_ACCENTS = re.compile("([\u0300-\u036f]{100})")


def plain_spaces(text: str) -> str:
    return text if text.isascii() else _FIXED_SPACE.sub(" ", text)


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte order mark or by the zeros in the first characters."""
    if content.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return "utf-32"
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    even, odd = content[:40:2], content[1:40:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 1 and 0 not in letters:
            return encoding
    return None


class Source:
    """The text of one file or one `--set`. Line ends and accents are normalised so that names match by sight."""

    def __init__(self, name: str, text: str, folder: Path | None = None) -> None:
        self.name = name
        self.folder = folder
        self.text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        if not self.text.isascii():
            self.text = "".join(unicodedata.normalize("NFC", part) for part in _PILED_ACCENTS.split(self.text))

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_text(self, line: int) -> str:
        start = self.line_starts[line - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]


@dataclass(frozen=True, slots=True)
class Span:
    """A range of characters in a source, from `start` up to but not including `end`."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def verbatim(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def text(self) -> str:
        """The text on one line, short enough to quote in a message."""
        text = " ".join(self.verbatim.split())
        return text if len(text) <= 70 else text[:67] + "..."

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def seen_from(self, other: Span) -> str:
        """How a message about `other` refers to this place."""
        return f"line {self.line}" if self.source is other.source else f"{self.source.name}:{self.line}"


@dataclass(frozen=True, slots=True)
class Cell:
    """A text with its place: a cell of an inline table, or the name of a table or a column in a `read`."""

    text: str
    span: Span
