"""Where a name is defined, and the outline of a file."""

from collections.abc import Iterator

from lsprotocol import types
from lsprotocol.types import SymbolKind

from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Span
from clsc.editor.analysis import Analysis
from clsc.editor.describing import describe, kind_of
from clsc.editor.documents import Document

_KINDS = {
    "set": SymbolKind.Enum,
    "parameter": SymbolKind.Constant,
    "variable": SymbolKind.Variable,
    "flow": SymbolKind.Variable,
    "let": SymbolKind.Function,
    "constraint": SymbolKind.Operator,
    "objective": SymbolKind.Event,
    "goal": SymbolKind.Event,
    "preference": SymbolKind.Event,
    "scenario": SymbolKind.Module,
    "table": SymbolKind.Struct,
    "decide": SymbolKind.Property,
    "outcome": SymbolKind.Module,
    "uncertain": SymbolKind.Property,
}
_TOP = types.Range(types.Position(0, 0), types.Position(0, 0))


def definition(analysis: Analysis, document: Document, offset: int) -> types.Location | None:
    """An `include` leads to its file, and so does a table that is not inline."""
    if occurrence := analysis.occurrence_at(document.name, offset):
        symbol = occurrence.symbol
        if found := analysis.definitions.get(symbol):
            return analysis.location(found.span)
        files = analysis.table_files() if symbol.space == "table" else []
        named = [file for file in files if symbol.name in (file.stem, file.name)]
        return types.Location(named[0].as_uri(), _TOP) if named else None
    for piece, statement in analysis.pieces_of(document.name):
        if statement and statement.syntax.kind == "include" and piece.span.start <= offset <= piece.span.end:
            included = analysis.documents.get(analysis.included(statement.syntax[0]))
            return types.Location(included.uri, _TOP) if included else None
    return None


def outline(analysis: Analysis, document: Document) -> list[types.DocumentSymbol]:
    def entry(name: str, kind: str, whole: Span, own: Span, detail: str) -> types.DocumentSymbol:
        outer, inner = (document.range(span.start, span.end) for span in (whole, own))
        name = name.strip() or '""'
        return types.DocumentSymbol(name=name, kind=_KINDS[kind], range=outer, selection_range=inner, detail=detail)

    pieces = analysis.pieces_of(document.name)
    spans = {statement.syntax: piece.span.to([piece.span, *piece.rows][-1]) for piece, statement in pieces if statement}
    entries = []
    for each in analysis.occurrences:
        if each.defines and each.statement in spans and (kind := kind_of(each.symbol, analysis)) in _KINDS:
            told = describe(each.symbol, analysis)
            detail = told.text or told.summary if told else kind
            entries.append(entry(each.symbol.name, kind, spans[each.statement], each.span, detail))
    for statement, whole in spans.items():
        entries += [entry(name, kind, whole, span, kind) for name, kind, span in _nameless(statement)]
        if statement.kind in ("decide", "outcome", "uncertain"):
            head = statement.span.to(statement[0].span)
            entries.append(entry(head.text, statement.kind, whole, head, statement[-1].text or statement.kind))
    return sorted(entries, key=lambda each: each.selection_range.start)


def _nameless(statement: Syntax) -> Iterator[tuple[str, str, Span]]:
    """Rows and objectives that go by their number, or by nothing."""
    for part in statement.children:
        if part.kind == "tag":
            kind = "constraint" if statement.kind == "constraint" else "goal"
            yield part[0].text, kind, part.span
        elif part.kind == "stage" and not any(token.kind == "NAME" for token in part[1].children):
            token = part[1][0] if part[1] else part[0]
            yield token.text, "objective", token.span
