"""One layout for a model's text. The result is parsed again, and refused unless it says the same."""

import re
from collections.abc import Iterator

from clsc.dsl.diagnostics import ClscError, Log, error_at
from clsc.dsl.formatting import columns, lines, tables, words
from clsc.dsl.formatting.columns import Line
from clsc.dsl.parsing.parser import parse_statement
from clsc.dsl.parsing.statements import Piece, cut
from clsc.dsl.parsing.syntax import Statement, Syntax
from clsc.dsl.source import Source, Span

_Parsed = list[tuple[Piece, Statement]]


def format_text(name: str, text: str, symbols: str | None = None) -> str:
    """`symbols` is `ascii`, `unicode`, or None to leave them. Line ends and a byte-order mark are kept."""
    source = Source(name, text)
    parsed = _parse(source)
    result = "".join(f"{line}\n" for line in columns.aligned(_lines(source, parsed, symbols)))
    _refuse_change(parsed, Source(name, result))
    ending = re.search(r"\r?\n", text)
    mark = "\ufeff" if text.startswith("\ufeff") else ""
    return mark + result.replace("\n", ending[0] if ending else "\n")


def _parse(source: Source) -> _Parsed:
    log, parsed = Log(), []
    for piece in cut(source):
        with log.catching(piece.span):
            parsed.append((piece, parse_statement(piece)))
    log.raise_errors()
    return parsed


def _lines(source: Source, parsed: _Parsed, symbols: str | None) -> Iterator[Line]:
    position, indent = 0, 0
    for piece, statement in parsed:
        yield from _comments(source.text[position : piece.span.start], indent)
        yield from lines.of_statement(words.of_statement(statement.syntax, piece.span, symbols))
        position, indent = piece.span.end + 1, tables.INDENT if piece.rows else lines.INDENT
        for row, text in zip(piece.rows, tables.aligned(piece.rows, statement.rows), strict=True):
            yield from _comments(source.text[position : row.start], indent, inside=True)
            yield Line(indent, [text])
            position = row.end + 1
    yield from _comments(source.text[position:] + "\n", indent)


def _comments(text: str, indent: int, inside: bool = False) -> Iterator[Line]:
    """Comments and blank lines. Indented comments right under a statement belong to it, and stay indented."""
    for line in text.split("\n")[:-1]:
        if not inside and not (line.strip() and line[0].isspace()):
            indent = 0
        yield Line(indent, [line.strip()] if line.strip() else [])


def _refuse_change(before: _Parsed, result: Source) -> None:
    try:
        after = [_meaning(statement) for _, statement in _parse(result)]
    except ClscError as error:
        line = error.diagnostics[0].line or 1
        place = sum(piece.span.line <= line for piece in cut(result)) - 1
        raise _refusal(before[min(place, len(before) - 1)][0].span) from None
    for place, (piece, statement) in enumerate(before):
        if after[place : place + 1] != [_meaning(statement)] or len(after) > len(before):
            raise _refusal(piece.span)


def _refusal(span: Span) -> ClscError:
    hint = "The file is left as it was. Write the statement another way, such as with fewer brackets."
    return error_at(span, "this statement can't be laid out without changing what it says", hint)


def _meaning(statement: Statement) -> object:
    return _shape(statement.syntax), [[cell.text for cell in row] for row in statement.rows]


def _shape(syntax: Syntax) -> object:
    text = syntax.text if syntax.kind == "STRING" else words.format_symbol(syntax.text, "ascii")
    return syntax.kind, text, [_shape(child) for child in syntax.children]
