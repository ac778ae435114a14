"""A model's statements, with those of the files that it includes in their place."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from clsc.dsl.diagnostics import Log, fault
from clsc.dsl.parser import parse_statement
from clsc.dsl.source import Source, Span
from clsc.dsl.statements import Piece, cut
from clsc.dsl.syntax import Statement, Syntax

MOST_INCLUDE_DEPTH = 32


@dataclass(frozen=True)
class Folder:
    """Where a model may look for files."""

    path: Path
    allow_outside: bool = False

    def admit(self, path: Path, span: Span) -> None:
        # Real paths, so that a link can't lead out either.
        inside = Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path))
        if not inside and not self.allow_outside:
            raise fault(
                span,
                f"{path} is outside the model's folder",
                "Move the file beside the model, or pass --allow-outside (`allow_outside=True` in Python).",
            )


@dataclass
class Text:
    statements: list[Statement] = field(default_factory=list)
    doubtful: set[str] = field(default_factory=set)
    """Words of statements that did not parse. Their uses are not reported as unknown names."""
    complete: bool = True


def read_source(path: Path, span: Span | None = None) -> Source:
    try:
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        raise fault(span, f"can't read {path}: {getattr(error, 'strerror', error)}") from None
    try:
        return Source(str(path), content.decode("utf-8"), path.parent)
    except UnicodeDecodeError as error:
        source = Source(str(path), content.decode("utf-8", "replace"))
        start = max(source.text.find("\ufffd"), 0)
        message = f"this file is not UTF-8 text ({error.reason})"
        raise fault(Span(source, start, start + 1), message, "Save it with the encoding UTF-8.") from None


class Reader:
    """The language server overrides these, to see unsaved files and to parse only what has changed."""

    def read(self, path: Path, span: Span) -> Source:
        return read_source(path, span)

    def parse(self, piece: Piece) -> Statement:
        return parse_statement(piece)


def load_text(source: Source, folder: Folder, log: Log, reader: Reader) -> Text:
    text = Text()
    seen = {os.path.realpath(source.name)}

    def add(source: Source, chain: list[str]) -> None:
        for piece in cut(source):
            parsed = None
            with log.catching(piece.span):
                parsed = reader.parse(piece)
            if parsed is None:
                text.doubtful |= _declared_words(piece.span)
            elif parsed.syntax.kind == "include":
                was_complete, text.complete = text.complete, False
                with log.catching(piece.span):
                    text.complete = include(parsed.syntax[0], source, chain) and was_complete
            elif parsed.syntax.kind != "model" or len(chain) == 1:
                text.statements.append(parsed)

    def include(name: Syntax, source: Source, chain: list[str]) -> bool:
        if "\0" in name.text:
            raise fault(name.span, "this is not a file's name")
        path = (source.folder or folder.path) / name.text
        folder.admit(path, name.span)
        real = os.path.realpath(path)
        if real in chain:
            raise fault(name.span, f"{name.text} includes itself", "Remove one of the `include`s.")
        if len(chain) > MOST_INCLUDE_DEPTH:
            raise fault(name.span, f"includes are nested more than {MOST_INCLUDE_DEPTH} deep")
        if real in seen:
            return True
        seen.add(real)
        included = reader.read(path, name.span)
        text.complete = True
        add(included, [*chain, real])
        return text.complete

    add(source, list(seen))
    return text


def _declared_words(span: Span) -> set[str]:
    text = span.source.text[span.start : span.end]
    if re.match(r"\s*(minimize|maximize|then|check|balance)\b|\s*[^\s\[:]*\s*(\(.*?\)|\[.*?\])?\s*:", text):
        return set()
    return set(re.findall(r"[^\W\d]\w*", text))
