"""A statement starts in column 1; an indented line, or a line inside an open bracket, continues it.

Cutting the file before parsing it lets one run report the faults of every statement.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from clsc.dsl.diagnostics import count, fault
from clsc.dsl.source import Source, Span
from clsc.dsl.syntax import Cell

_BRACKET = re.compile(r'"[^"\n]*"|#.*|[][(){}]')
_TABLE = re.compile(r'table\s+[\w"]')
# These words are reserved, so a line that starts with one can't be the inside of a bracket.
_CERTAIN_START = re.compile(r"(set|param|var|let|minimize|maximize)\s")
_CELL = re.compile(r'\s*(?:"([^"]*)"\s*(?=\||#|$)|([^|]*))')
_RULE = re.compile(r"\s*\|(\s*:?-{3,}:?\s*\|?)+\s*")


@dataclass
class Piece:
    """The text of one statement; for an inline table, its first line and then its rows."""

    span: Span
    rows: list[Span] = field(default_factory=list)
    unclosed: Span | None = None


def cut(source: Source) -> Iterator[Piece]:
    lines = [
        Span(source, line.start(), line.end())
        for line in re.finditer(r"^.+$", source.text, re.MULTILINE)
        if line[0].strip()[:1] not in ("", "#")
    ]
    first = 0
    while first < len(lines):
        if _TABLE.match(_text(lines[first])):
            end = _next_start(lines, first, "|")
            yield Piece(lines[first], lines[first + 1 : end])
        else:
            end, unclosed = _end_of_statement(lines, first)
            yield Piece(lines[first].to(lines[end - 1]), unclosed=unclosed)
        first = end


def _text(span: Span) -> str:
    return span.source.text[span.start : span.end]


def _next_start(lines: list[Span], first: int, continuing: str) -> int:
    for number in range(first + 1, len(lines)):
        character = _text(lines[number])[0]
        if not character.isspace() and character not in continuing:
            return number
    return len(lines)


def _end_of_statement(lines: list[Span], first: int) -> tuple[int, Span | None]:
    opened: list[Span] = []
    for number in range(first, len(lines)):
        line, text = lines[number], _text(lines[number])
        if number > first and not text[0].isspace():
            if not opened:
                return number, None
            if _CERTAIN_START.match(text):
                break
        for match in _BRACKET.finditer(text):
            if match[0] in ("(", "[", "{"):
                opened.append(Span(line.source, line.start + match.start(), line.start + match.end()))
            elif match[0] in (")", "]", "}") and opened:
                opened.pop()
    # An open bracket would swallow the rest of the file, so go by indentation alone.
    return (_next_start(lines, first, ")]}"), opened[0]) if opened else (len(lines), None)


def table_rows(piece: Piece) -> list[list[Cell]]:
    lines = [line for line in piece.rows if not _RULE.fullmatch(_text(line))]
    if not lines:
        raise fault(piece.span, "this table has no header", "Indent rows under it, such as `| plant | cost |`.")
    header = _cells(lines[0], 0)
    rows = [header]
    for line in lines[1:]:
        rows.append(_cells(line, len(header)))
        if len(rows[-1]) != len(header):
            message = f"this row has {count(len(rows[-1]), 'cell')}, but the header has {len(header)}"
            raise fault(line, message, "Write a `|` for every column, also where the cell is empty.")
    return rows


def _cells(line: Span, expected: int) -> list[Cell]:
    """The cells of a row. A `#` is text inside a cell that a bar closes, as in `Store #5`."""
    text = _text(line)
    if not text.lstrip().startswith("|"):
        raise fault(line, "a row of a table starts with `|`", "Start the next statement in column 1.")
    cells: list[Cell] = []
    position = text.index("|") + 1
    while (rest := text[position:].strip()) and not (rest[0] == "#" and len(cells) >= expected):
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
