"""One run of the compiler's checker over a model as it stands in the editor, faults and all."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from lsprotocol import types

from clsc.dsl.checking.checker import check
from clsc.dsl.folder import Folder
from clsc.dsl.parsing.loader import Reader
from clsc.dsl.parsing.statements import Piece
from clsc.dsl.parsing.syntax import Statement, Syntax
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.source import Source, Span
from clsc.editor.documents import Document
from clsc.editor.occurrences import Occurrence, Pieces, Symbol, find_occurrences

Fetch = Callable[[Path], Document | None]


class Analysis(Reader):
    """A model checked as it stands in the editor, errors and all. It reuses the parses of an `earlier` analysis."""

    def __init__(self, root: Document, fetch: Fetch, allow_outside: bool, earlier: Analysis | None = None) -> None:
        self.root = root
        self.documents = {root.name: root}
        self.pieces: Pieces = []
        """Every statement of every file."""
        self._fetch = fetch
        self._fetched: dict[Path, Document | None] = {}
        self._parsed: dict[str, tuple[int, Syntax]] = {}
        self._earlier = earlier._parsed if earlier else {}
        checked = check(root.source, Folder(root.folder, allow_outside), self)
        self.names, self.model = checked.names, checked.written
        self.diagnostics = checked.diagnostics

    def read(self, path: Path, span: Span) -> Source:
        document = self._fetched[path] = self._fetch(path)
        if document is None:
            # This words the fault. A file that only it can read is one that was saved a moment ago.
            source = super().read(path, span)
            document = Document(source.name, path.absolute().as_uri(), path.parent, source.text, self.root.units)
        self.documents[document.name] = document
        return document.source

    def parse(self, piece: Piece) -> Statement:
        """Parsing is two thirds of the work, and a keystroke changes one statement."""
        span = piece.span
        text = span.verbatim
        self.pieces.append((piece, None))
        if text in self._earlier and not piece.rows:
            start, syntax = self._earlier[text]
            statement = Statement(_moved(syntax, span.source, span.start - start))
        else:
            statement = super().parse(piece)
        if not piece.rows:
            self._parsed[text] = span.start, statement.syntax
        self.pieces[-1] = piece, statement
        return statement

    def is_current(self, root: Document) -> bool:
        return root == self.root and all(self._fetch(path) == seen for path, seen in self._fetched.items())

    def included(self, name: Syntax) -> str:
        """The file that an `include` names."""
        return real_path((name.span.source.folder or self.root.folder) / name.text)

    def table_files(self, folder: Path | None = None) -> list[Path]:
        kinds = ("csv", "tsv", "xlsx", "parquet")
        return [path for kind in kinds for path in sorted((folder or self.root.folder).glob(f"*.{kind}"))]

    def pieces_of(self, name: str) -> Pieces:
        return [(piece, statement) for piece, statement in self.pieces if piece.span.source.name == name]

    @cached_property
    def occurrences(self) -> list[Occurrence]:
        return find_occurrences(self.pieces, self.names, self.model)

    @cached_property
    def definitions(self) -> dict[Symbol, Occurrence]:
        return {each.symbol: each for each in reversed(self.occurrences) if each.defines}

    @cached_property
    def per_outcome(self) -> frozenset[str]:
        """The declarations whose keys gain the outcome."""
        return Dependence(self.model).indexed if self.model.outcomes else frozenset()

    def occurrence_at(self, name: str, offset: int) -> Occurrence | None:
        """A cursor just after a name is still on it."""
        touched = [each for each in self.occurrences if each.span.start <= offset <= each.span.end]
        return next((each for each in reversed(touched) if each.span.source.name == name), None)

    def location(self, span: Span) -> types.Location:
        document = self.documents[span.source.name]
        return types.Location(document.uri, document.range(span.start, span.end))


def real_path(path: Path) -> str:
    return str(path) if "\0" in str(path) else os.path.realpath(path)


def _moved(syntax: Syntax, source: Source, by: int) -> Syntax:
    span = Span(source, syntax.span.start + by, syntax.span.end + by)
    children = [_moved(child, source, by) for child in syntax.children]
    return Syntax(syntax.kind, children, span, syntax.text, syntax.depth)
