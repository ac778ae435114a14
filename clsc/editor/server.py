"""The language server: requests in, calls to the features, answers out."""

import asyncio
import gc
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from clsc.dsl.diagnostics import ClscError
from clsc.dsl.formatting import format_text
from clsc.editor import completion, highlighting, navigation, renaming
from clsc.editor.analysis import Analysis
from clsc.editor.describing import describe
from clsc.editor.diagnostics import diagnostics_of
from clsc.editor.documents import UNITS, Document
from clsc.editor.occurrences import Occurrence
from clsc.editor.workspace import Workspace

_PAUSE = 0.002
"""Seconds before a check, so that keystrokes that queued up during the last one are taken together."""
_Handler = Callable[..., Any]
_FEATURES: list[tuple[str, Any, _Handler]] = []


class Server(LanguageServer):
    """The Language Server Protocol server. It checks the open documents again shortly after each change."""

    def __init__(self, version: str, allow_outside: bool) -> None:
        # Whole texts: pygls would misplace a partial change, as it also breaks lines at form feeds and the like.
        super().__init__("clsc", version, types.TextDocumentSyncKind.Full)
        self.allow_outside = allow_outside
        self.was_shut_down = False
        self.versions: dict[str, int] = {}
        self._shown: dict[str, list[types.Diagnostic]] = {}
        self._changed: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None
        for method, options, handler in _FEATURES:
            self.feature(method, options)(handler)

    @cached_property
    def files(self) -> Workspace:
        paths = [to_fs_path(uri) for uri in self.workspace.folders] or [self.workspace.root_path]
        units = UNITS[self.workspace.position_encoding or types.PositionEncodingKind.Utf16]
        return Workspace(units, [Path(path) for path in paths if path], self.allow_outside)

    def update(self, document: Document, version: int) -> None:
        self.files.open[document.name] = document
        self.versions[document.name] = version
        self._changed.add(document.name)
        self.check_soon()

    def check_soon(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(_PAUSE, self._check)

    def _check(self) -> None:
        """What was typed in comes first. Any other open file may include it, or be included by it."""
        changed, self._changed = self._changed, set()
        for name, document in sorted(self.files.open.items(), key=lambda item: item[0] not in changed):
            try:
                found = list(diagnostics_of(self.files.analysis(document), document))
            except Exception as error:
                # No request waits for this, so silence would pass for a clean file.
                text = f"{type(error).__name__}: {error}\nThis is a fault in clsc. Please report it."
                found = [types.Diagnostic(document.range(0, 0), text, types.DiagnosticSeverity.Error, source="clsc")]
            if name in changed or found != self._shown.get(name):
                self._shown[name] = found
                message = types.PublishDiagnosticsParams(document.uri, found, self.versions[name])
                self.text_document_publish_diagnostics(message)
        # The command collects rarely, which suits a process that ends. This one has time now.
        gc.collect()

    def model_of(self, params: Any) -> tuple[Analysis, Document]:
        empty = self.files.document(params.text_document.uri, "")
        document = self.files.fetch(empty.name) or empty
        return self.files.analysis(document), document

    def name_at(self, params: Any) -> tuple[Analysis, Occurrence | None]:
        analysis, document = self.model_of(params)
        return analysis, analysis.occurrence_at(document.name, document.offset(params.position))


def serve(version: str, allow_outside: bool) -> int:
    server = Server(version, allow_outside)
    # Loading the grammar now spares the first file the wait, and the collector need not look at it again.
    format_text("", "var x")
    gc.freeze()
    # pygls closes its output when it ends, and the command still has to flush its own.
    with open(sys.stdout.fileno(), "wb", closefd=False) as output:
        server.start_io(stdout=output)
    return 0 if server.was_shut_down else 1


def _feature(method: str, options: Any = None) -> Callable[[_Handler], _Handler]:
    def note(handler: _Handler) -> _Handler:
        _FEATURES.append((method, options, handler))
        return handler

    return note


@_feature(types.SHUTDOWN)
def _shut_down(ls: Server, params: None) -> None:
    ls.was_shut_down = True


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    item = params.text_document
    ls.update(ls.files.document(item.uri, item.text), item.version)


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    for change in params.content_changes[-1:]:
        ls.update(ls.files.document(params.text_document.uri, change.text), params.text_document.version)


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.files.close(params.text_document.uri)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    ls.check_soon()


@_feature(types.TEXT_DOCUMENT_DID_SAVE)
@_feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(ls: Server, params: Any) -> None:
    ls.check_soon()


@_feature(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    analysis, name = ls.name_at(params)
    if name is None or (told := describe(name.symbol, analysis, name.binder)) is None:
        return None
    able = ls.client_capabilities.text_document
    formats = able and able.hover and able.hover.content_format
    if formats and types.MarkupKind.Markdown not in formats:
        content = types.MarkupContent(types.MarkupKind.PlainText, told.plain())
    else:
        content = types.MarkupContent(types.MarkupKind.Markdown, told.markdown())
    return types.Hover(content, analysis.location(name.span).range)


@_feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    analysis, document = ls.model_of(params)
    return navigation.definition(analysis, document, document.offset(params.position))


@_feature(types.TEXT_DOCUMENT_REFERENCES)
def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    analysis, name = ls.name_at(params)
    places = ls.files.everywhere(analysis, name)[0] if name else []
    with_declaration = params.context.include_declaration
    return [model.location(each.span) for model, each in places if with_declaration or not each.defines]


@_feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range | None:
    analysis, name = ls.name_at(params)
    return analysis.location(renaming.stem(analysis, name)).range if name else None


@_feature(types.TEXT_DOCUMENT_RENAME)
def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit | None:
    analysis, name = ls.name_at(params)
    return renaming.rename(ls.files, analysis, name, params.new_name) if name else None


@_feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", "[", "{"]))
def _completion(ls: Server, params: types.CompletionParams) -> types.CompletionList:
    analysis, document = ls.model_of(params)
    return types.CompletionList(False, completion.completions(analysis, document, document.offset(params.position)))


@_feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    return navigation.outline(*ls.model_of(params))


@_feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, highlighting.LEGEND)
def _semantic_tokens(ls: Server, params: types.SemanticTokensParams) -> types.SemanticTokens:
    return highlighting.semantic_tokens(*ls.model_of(params))


@_feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    _, document = ls.model_of(params)
    try:
        text = format_text(document.name, document.text)
    except ClscError as error:
        # An error here would raise a dialog at every save of a half-typed file, whose faults are marked already.
        ls.window_log_message(types.LogMessageParams(types.MessageType.Warning, f"Not formatted:\n{error}"))
        return None
    whole = types.Range(types.Position(0, 0), document.position(len(document.source.text)))
    return [] if text == document.text else [types.TextEdit(whole, text)]
