"""Semantic tokens. All of the text gets them, since an editor may have no other grammar for it."""

import re
from collections.abc import Iterator

from lsprotocol import types

from clsc.dsl.parsing.statements import Piece
from clsc.dsl.parsing.syntax import Statement
from clsc.dsl.source import Span
from clsc.dsl.vocabulary import RESERVED, ROW_WORDS, STATEMENTS
from clsc.editor.analysis import Analysis
from clsc.editor.describing import kind_of
from clsc.editor.documents import Document
from clsc.editor.scanner import NUMBER, opening_keyword, scan, spelling

# Only the protocol's standard types, which every theme colours.
_TYPES = {
    **{kind: kind for kind in ("comment", "string", "number", "keyword", "operator", "parameter", "variable")},
    **dict.fromkeys(("constraint", "objective", "goal", "preference", "tag"), "event"),
    "set": "type",
    "flow": "variable",
    "let": "function",
    "builtin": "function",
    "index": "typeParameter",
    "member": "enumMember",
    "scenario": "namespace",
    "table": "struct",
    "column": "property",
}
LEGEND = types.SemanticTokensLegend(list(dict.fromkeys(_TYPES.values())), ["declaration", "defaultLibrary"])


def semantic_tokens(analysis: Analysis, document: Document) -> types.SemanticTokens:
    data: list[int] = []
    previous = types.Position(0, 0)
    for span, kind, modifiers in sorted(_tokens(analysis, document), key=lambda token: token[0].start):
        if kind in _TYPES and span.start < span.end:
            start, end = document.position(span.start), document.position(span.end)
            step = start.character - (previous.character if start.line == previous.line else 0)
            number = LEGEND.token_types.index(_TYPES[kind])
            data += [start.line - previous.line, step, end.character - start.character, number, modifiers]
            previous = start
    return types.SemanticTokens(data)


def _tokens(analysis: Analysis, document: Document) -> Iterator[tuple[Span, str, int]]:
    source = analysis.documents[document.name].source
    named = {each.span.start: each for each in analysis.occurrences if each.span.source is source}
    position = 0
    for piece, statement in analysis.pieces_of(document.name):
        yield from _comments(Span(source, position, piece.span.start))
        for span, kind in _statement(piece, statement):
            occurrence = named.get(span.start) if kind in ("name", "column") else None
            kind = kind_of(occurrence.symbol, analysis) if occurrence else kind
            yield span, kind, (bool(occurrence and occurrence.defines) + 2 * (kind == "builtin"))
        position = piece.span.end
        for number, row in enumerate(statement.rows if statement else ()):
            for cell in row:
                yield from _comments(Span(source, position, cell.span.start))
                kind = "number" if re.fullmatch(f"-?{NUMBER}", cell.text) else "string" if number else "column"
                yield cell.span, kind, 0
                position = cell.span.end
    yield from _comments(Span(source, position, len(source.text)))


def _comments(between: Span) -> Iterator[tuple[Span, str, int]]:
    for match in re.compile("#.*").finditer(between.source.text, between.start, between.end):
        yield Span(between.source, *match.span()), "comment", 0


def _statement(piece: Piece, statement: Statement | None) -> Iterator[tuple[Span, str]]:
    """In a statement that parses, a word that the grammar did not take for a name is a keyword."""
    nodes = list(statement.syntax.walk()) if statement else []
    names = {node.span.start for node in nodes if node.kind in ("NAME", "CURVE")}
    tags = [node.span for node in nodes if node.kind == "TAG"]
    yield from ((tag, "tag") for tag in tags)
    opening = opening_keyword(spelling(piece.span))
    keywords = (*RESERVED, *STATEMENTS.get(opening, ()))
    chance = re.compile(r"\bwith\s+probability\b").search(piece.span.source.text, piece.span.start, piece.span.end)
    for kind, span in scan(piece.span):
        if kind == "name" and statement:
            kind = "column" if span.start in names else "keyword"
        elif kind == "name":
            opens = opening and span.start == piece.span.start
            of_chance = chance and span.start >= chance.start() and spelling(span) in ROW_WORDS
            kind = "keyword" if opens or of_chance or spelling(span) in keywords else kind
        if not any(tag.start <= span.start < tag.end for tag in tags):
            yield span, kind
