"""Rename, in every model that shares the name.

The edited models are checked before the edit is offered. It is refused unless they have no new fault and
the names that meant one thing before, and only those, mean one thing after.
"""

import re
import unicodedata
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from clsc.compiler.tables.spelling import fitting
from clsc.dsl.source import Span
from clsc.dsl.vocabulary import RESERVED, TOTALS
from clsc.editor.analysis import Analysis
from clsc.editor.documents import Document
from clsc.editor.occurrences import Occurrence, Symbol
from clsc.editor.scanner import NAME
from clsc.editor.workspace import Workspace


class Refusal(JsonRpcException):
    """The error that answers a rename which can't be made safely. Its message is shown to the user."""

    CODE = types.LSPErrorCodes.RequestFailed.value


def stem(analysis: Analysis, occurrence: Occurrence) -> Span:
    """The part that a rename replaces: the primes that tell `i'` from the declared `i` stay."""
    space, name, _ = occurrence.symbol
    if space == "builtin" or (space, name) == ("label", "balance"):
        raise Refusal(f"`{name}` is part of the language.")
    if space == "table" and occurrence.symbol not in analysis.definitions:
        raise Refusal(f"`{name}` is the name of a file or a sheet, which a rename can't reach.")
    if space == "member" and analysis.model.reads:
        raise Refusal(f"`{name}` is a member, which tables may spell too. Replace it in the text and in the data.")
    if space != "member" and occurrence.symbol not in analysis.definitions:
        raise Refusal(f"`{name}` is not declared.")
    span = occurrence.span
    return span if space == "table" else Span(span.source, span.start, span.start + len(name))


def rename(workspace: Workspace, analysis: Analysis, occurrence: Occurrence, wanted: str) -> types.WorkspaceEdit:
    primes = occurrence.span.end - stem(analysis, occurrence).end
    old = occurrence.symbol.name
    new = unicodedata.normalize("NFC", wanted.strip()).replace("′", "'").removesuffix("'" * primes)
    if not re.fullmatch(NAME, new):
        raise Refusal(f"`{wanted}` is not a name: write letters, digits and `_`, starting with a letter.")
    if new in (*RESERVED, "Σ", *TOTALS) or (occurrence.symbol.space, new) == ("label", "balance"):
        raise Refusal(f"`{new}` is part of the language. Choose another name.")
    places, models = workspace.everywhere(analysis, occurrence)
    for model in models:
        _refuse_doubt(model, occurrence)
    for model, each in places:
        _refuse_rival_file(model, each)
    edits: dict[Document, list[types.TextEdit]] = {}
    for model, each in places:
        text = f"{new} = {old}" if each.names_column and new != old else new
        edit = types.TextEdit(model.location(stem(model, each)).range, text)
        edits.setdefault(model.documents[each.span.source.name], []).append(edit)
    edited = {document.name: document.edited(changes) for document, changes in edits.items()}
    for model in models:
        _refuse_change(model, workspace.trial(model, edited), old, new)
    return types.WorkspaceEdit({document.uri: changes for document, changes in edits.items()})


def _refuse_doubt(model: Analysis, renamed: Occurrence) -> None:
    name, binding = renamed.symbol.name, renamed.symbol.binding
    if renamed.symbol.space == "member":
        stem(model, renamed)
    if not model.names.text.complete:
        raise Refusal(f"Mend the `include` in {Path(model.root.name).name} first: that file may use `{name}`.")
    for each in model.occurrences:
        # An index that no `set` declares is unknown outside its statement.
        near = binding is None or each.symbol.binding == binding
        if each.guessed and near and each.symbol.name.rstrip("'") == name.rstrip("'"):
            raise Refusal(f"Mend the errors first: it is unclear what `{name}` means at {_place(each)}.")


def _refuse_rival_file(model: Analysis, occurrence: Occurrence) -> None:
    """A `read` that spells an inline table's name otherwise may mean a file, which a rename would cut it off from."""
    written = occurrence.span.text
    if occurrence.symbol.space == "table" and written != occurrence.symbol.name:
        folders = {model.root.folder, model.documents[occurrence.span.source.name].folder}
        files = [path for folder in folders for path in model.table_files(folder)]
        if places := fitting(written, [path.stem for path in files]):
            rival = files[places[0]].name
            raise Refusal(f"`{written}` at {_place(occurrence)} may mean {rival}. Spell it as the one that is meant.")


def _refuse_change(before: Analysis, after: Analysis, old: str, new: str) -> None:
    errors = [[each for each in model.diagnostics if each.severity == "error"] for model in (before, after)]
    if len(errors[1]) > len(errors[0]) or len(before.occurrences) != len(after.occurrences):
        known = {(each.file, each.line) for each in errors[0]}
        reasons = (each.message for each in errors[1] if (each.file, each.line) not in known)
        raise Refusal(f"`{old}` can't become `{new}`: {next(reasons, 'the text would not parse')}.")
    forwards: dict[Symbol, Symbol] = {}
    backwards: dict[Symbol, Symbol] = {}
    for was, now in zip(before.occurrences, after.occurrences, strict=True):
        one_to_one = forwards.setdefault(was.symbol, now.symbol), backwards.setdefault(now.symbol, was.symbol)
        if one_to_one != (now.symbol, was.symbol) or was.symbol.space != now.symbol.space:
            raise Refusal(f"`{old}` can't become `{new}`: that would clash with `{was.span.text}` at {_place(was)}.")


def _place(occurrence: Occurrence) -> str:
    return f"{Path(occurrence.span.source.name).name}:{occurrence.span.line}"
