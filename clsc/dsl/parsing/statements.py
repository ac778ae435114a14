"""A statement starts in column 1; an indented line, or a line inside an open bracket, continues it.

Cutting the file before parsing it lets one run report the faults of every statement.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from clsc.dsl.diagnostics import count, error_at
from clsc.dsl.source import Cell, Source, Span
from clsc.dsl.vocabulary import ONLY_AT_START

_BRACKET = re.compile(r'"[^"\n]*"|#.*|[][(){}]')
_TABLE = re.compile(r'table\s+[\w"]')
# A line that starts with one of these can't be the inside of a bracket.
_CERTAIN_START = re.compile(rf"({'|'.join(ONLY_AT_START)})\s")
_CELL = re.compile(r'\s*(?:["“„]((?<=")[^"]*(?=")|(?<!")[^"“”]*(?=[”“]))["”“]\s*(?=\||#|$)|([^|]*))')
_RULE = re.compile(r"\s*+\|(\s*+:?-{3,}+:?\s*+\|?)++\s*")
_HOPELESS_DEPTH = 10_000
_NEXT_CHARACTER = re.compile(r"\S")


@dataclass
class Piece:
    """The unparsed text of one statement. For an inline table, `span` is its first line and `rows` are the rest."""

    span: Span
    rows: list[Span] = field(default_factory=list)
    unclosed: Span | None = None
    """A bracket that it opens and never closes."""


def cut(source: Source) -> Iterator[Piece]:
    lines = [
        Span(source, line.start(), line.end())
        for line in re.finditer(r"^.+$", source.text, re.MULTILINE)
        if line[0].strip()[:1] not in ("", "#")
    ]
    first, brackets = 0, _Brackets(lines)
    while first < len(lines):
        if _TABLE.match(lines[first].verbatim):
            end = _next_start(lines, first, "|")
            yield Piece(lines[first], lines[first + 1 : end])
        else:
            end, unclosed = brackets.end_of_statement(first)
            yield Piece(lines[first].to(lines[end - 1]), unclosed=unclosed)
        first = end


def _next_start(lines: list[Span], first: int, continuing: str) -> int:
    for number in range(first + 1, len(lines)):
        character = lines[number].verbatim[0]
        if not character.isspace() and character not in continuing:
            return number
    return len(lines)


class _Brackets:
    def __init__(self, lines: list[Span]) -> None:
        self._lines = lines
        self._never_closed: set[int] = set()
        """Known from an earlier search, so that many faulty statements don't each search the rest of the file."""

    def end_of_statement(self, first: int) -> tuple[int, Span | None]:
        lines = self._lines
        opened: list[int] = []
        for number in range(first, len(lines)):
            text = lines[number].verbatim
            if number > first and not text[0].isspace():
                if not opened:
                    return number, None
                if _CERTAIN_START.match(text) or opened[0] in self._never_closed:
                    break
            for match in _BRACKET.finditer(text):
                if match[0] in ("(", "[", "{"):
                    opened.append(lines[number].start + match.start())
                    if len(opened) > _HOPELESS_DEPTH:
                        return _next_start(lines, first, ")]}"), None
                elif match[0] in (")", "]", "}") and opened:
                    opened.pop()
        if not opened:
            return len(lines), None
        if opened[0] not in self._never_closed:
            self._never_closed.update(opened)
        # An open bracket would swallow the rest of the file, so go by indentation alone.
        return _next_start(lines, first, ")]}"), Span(lines[first].source, opened[0], opened[0] + 1)


def table_rows(piece: Piece) -> list[list[Cell]]:
    lines = [line for line in piece.rows if not _RULE.fullmatch(line.verbatim)]
    if not lines:
        raise error_at(piece.span, "this table has no header", "Indent rows under it, such as `| plant | cost |`.")
    header = _cells(lines[0], 0)
    rows = [header]
    for line in lines[1:]:
        rows.append(_cells(line, len(header)))
        if len(rows[-1]) != len(header):
            message = f"this row has {count(len(rows[-1]), 'cell')}, but the header has {len(header)}"
            raise error_at(line, message, "Write a `|` for every column, also where the cell is empty.")
    return rows


def _cells(line: Span, expected: int) -> list[Cell]:
    """The cells of a row. A `#` is text inside a cell that a bar closes, as in `Store #5`."""
    text = line.verbatim
    if not text.lstrip().startswith("|"):
        raise error_at(line, "a row of a table starts with `|`", "Start the next statement in column 1.")
    cells: list[Cell] = []
    position = text.index("|") + 1
    while (rest := _NEXT_CHARACTER.search(text, position)) and not (rest[0] == "#" and len(cells) >= expected):
        match = _CELL.match(text, position)
        assert match is not None
        group = 1 if match[1] is not None else 2
        closed = text[match.end() : match.end() + 1] == "|"
        value = (match[group] if closed or group == 1 else match[group].partition("#")[0]).rstrip()
        start = line.start + match.start(group)
        cells.append(Cell(value, Span(line.source, start, start + len(value))))
        if not closed:
            break
        position = match.end() + 1
    return cells
