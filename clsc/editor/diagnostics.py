"""The checker's errors and warnings, as the protocol has them."""

from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types

from clsc.dsl.diagnostics import Diagnostic, marked_length
from clsc.dsl.source import Span
from clsc.editor.analysis import Analysis
from clsc.editor.documents import Document

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


def diagnostics_of(analysis: Analysis, document: Document) -> Iterator[types.Diagnostic]:
    """The diagnostics to show in a document. Those of an included file are at its `include`, for it may not be open."""
    includes = {name: span for span, file in _includes(analysis, document.name) for name in _behind(analysis, file)}
    for each in analysis.diagnostics:
        message = f"{each.message}\n{each.hint}".strip()
        own = _location(analysis, each)
        if each.file == document.name or own is None:
            place, related = own.range if own and each.file == document.name else document.range(0, 0), None
        elif each.file in includes and each.severity == "error":
            place = analysis.location(includes[each.file]).range
            related = [types.DiagnosticRelatedInformation(own, each.message)]
            message = f"{Path(each.file).name}:{each.line}:{each.column}: {message}"
        else:
            continue
        yield types.Diagnostic(place, message, _SEVERITIES[each.severity], source="clsc", related_information=related)


def _location(analysis: Analysis, diagnostic: Diagnostic) -> types.Location | None:
    document = analysis.documents.get(diagnostic.file or "")
    if document is None or diagnostic.line is None or diagnostic.column is None:
        return None
    start = document.source.line_starts[diagnostic.line - 1] + diagnostic.column - 1
    # A statement that ends too soon is marked at its line end, which must not reach into the next line.
    marked = document.source.text[start : start + marked_length(diagnostic)].rstrip("\n")
    return types.Location(document.uri, document.range(start, start + len(marked)))


def _includes(analysis: Analysis, name: str) -> list[tuple[Span, str]]:
    statements = (statement.syntax for _, statement in analysis.pieces_of(name) if statement)
    return [(each[0].span, analysis.included(each[0])) for each in statements if each.kind == "include"]


def _behind(analysis: Analysis, file: str) -> list[str]:
    """A file, and those that it includes at any depth."""
    names = [file]
    for name in names:
        names += [each for _, each in _includes(analysis, name) if each not in names]
    return names
