"""A model's statements, with those of the files that it includes in their place."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.folder import Folder
from clsc.dsl.parsing.parser import parse_statement
from clsc.dsl.parsing.statements import Piece, cut
from clsc.dsl.parsing.syntax import Statement, Syntax
from clsc.dsl.source import Source, Span, wide_encoding

MOST_INCLUDE_DEPTH = 32
MOST_MODEL_BYTES = 64 * 2**20
_ROW_OR_OBJECTIVE = re.compile(r"\s*(minimize|maximize|then|check|balance)\b|\s*[^\s\[:]*\s*(\(.*?\)|\[.*?\])?\s*:")


@dataclass
class Text:
    """The parsed statements of a model and of the files that it includes, in order."""

    statements: list[Statement] = field(default_factory=list)
    doubtful: set[str] = field(default_factory=set)
    """Words of statements that did not parse. Their uses are not reported as unknown names."""
    complete: bool = True
    """Whether every `include` could be read."""
    includers: dict[Source, Source] = field(default_factory=dict)
    """For each included file, the one that included it first."""


def read_source(path: Path, span: Span | None = None) -> Source:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_MODEL_BYTES + 1)
            size = max(os.fstat(file.fileno()).st_size, len(content))
    except (OSError, ValueError) as error:
        raise error_at(span, f"can't read {path}: {getattr(error, 'strerror', error)}") from None
    if size > MOST_MODEL_BYTES:
        message = f"{path} has {size / 2**20:,.1f} MiB, past the limit of {MOST_MODEL_BYTES // 2**20} MiB for a model"
        raise error_at(span or Span(Source(str(path), ""), 0, 0), message, "Move its data into tables.")
    # Unlike a table, never Windows-1252: saving in it may have turned `≤` into `=`.
    encoding = wide_encoding(content) or "utf-8"
    try:
        return Source(str(path), content.decode(encoding), path.parent)
    except UnicodeDecodeError as error:
        source = Source(str(path), content.decode(encoding, "replace"))
        start = max(source.text.find("\ufffd"), 0)
        message = f"this file is not UTF-8 text ({error.reason})"
        raise error_at(Span(source, start, start + 1), message, "Save it with the encoding UTF-8.") from None


class Reader:
    """The loader's way to read and parse. The language server overrides it, to see unsaved files and reuse parses."""

    def read(self, path: Path, span: Span) -> Source:
        return read_source(path, span)

    def parse(self, piece: Piece) -> Statement:
        return parse_statement(piece)


def load_text(source: Source, folder: Folder, log: Log, reader: Reader) -> Text:
    text = Text()
    seen = {os.path.realpath(source.name)}

    def add(source: Source, chain: list[str]) -> None:
        with log.catching():
            _refuse_hidden_line_ends(source)
        for piece in cut(source):
            parsed = None
            with log.catching(piece.span):
                parsed = reader.parse(piece)
            if parsed is None:
                text.doubtful |= _declared_words(piece.span)
            elif parsed.syntax.kind == "include":
                included = False
                with log.catching(piece.span):
                    include(parsed.syntax[0], source, chain)
                    included = True
                text.complete &= included
            elif parsed.syntax.kind != "model" or len(chain) == 1:
                text.statements.append(parsed)

    def include(name: Syntax, source: Source, chain: list[str]) -> None:
        if "\0" in name.text:
            raise error_at(name.span, "this is not a file's name")
        path = (source.folder or folder.path) / name.text
        folder.admit(path, name.span)
        real = os.path.realpath(path)
        if real in chain:
            raise error_at(name.span, f"{name.text} includes itself", "Remove one of the `include`s.")
        if len(chain) > MOST_INCLUDE_DEPTH:
            raise error_at(name.span, f"includes are nested more than {MOST_INCLUDE_DEPTH} deep")
        if real in seen:
            return
        seen.add(real)
        if os.path.exists(path) and not os.path.isfile(path):
            # Opening a pipe would wait for ever.
            raise error_at(name.span, f"can't read {path}: it is not a plain file")
        included = reader.read(path, name.span)
        text.includers[included] = source
        add(included, [*chain, real])

    add(source, list(seen))
    return text


def _refuse_hidden_line_ends(source: Source) -> None:
    """Word ends a line with a vertical tab. In a comment, that would silently swallow the statement after it."""
    checked = 0
    for found in re.finditer("[\v\x85\u2028\u2029]", source.text):
        if found.start() >= checked:
            place = Span(source, found.start(), found.end())
            line = source.line_text(place.line)
            checked = source.line_starts[place.line - 1] + len(line)
            _, *others = re.sub('"[^"]*"', '""', line).partition("#")[2].splitlines() or [""]
            if any(each.strip()[:1] not in ("", "#") for each in others):
                message = f"a line break from a word processor (U+{ord(found[0]):04X}) does not end this comment"
                raise error_at(place, message, "Delete it, and press Enter in its place.")


def _declared_words(span: Span) -> set[str]:
    declares_nothing = _ROW_OR_OBJECTIVE.match(re.sub(r"[ \t]+", " ", span.verbatim)[:500])
    return set() if declares_nothing else set(re.findall(r"[^\W\d]\w*", span.verbatim))
