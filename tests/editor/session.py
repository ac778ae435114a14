"""An editor, as far as the tests need one: pytest-lsp's client, talking to `clsc lsp` in its own process."""

import asyncio
import re
import sys
from textwrap import dedent

from lsprotocol import types
from pygls.uris import to_fs_path
from pytest_lsp import ClientServerConfig, client_capabilities


def units(text, encoding="utf-16"):
    return len(text.encode(f"{encoding}-le")) // 2 if encoding == "utf-16" else len(text.encode(encoding))


def lines_of(text):
    return re.split(r"(?<=\n)", text)


class Session:
    """Places are given as text with a `‸` at the cursor."""

    def __init__(self, encoding="utf-16"):
        self.encoding, self.folder, self.texts, self._version = encoding, None, {}, 0
        self._loop = asyncio.new_event_loop()
        self.client = self.run(ClientServerConfig([sys.executable, "-m", "clsc", "lsp"]).start())
        capabilities = client_capabilities("visual-studio-code")
        capabilities.general = types.GeneralClientCapabilities(position_encodings=[encoding])
        self.started = self.run(self.client.initialize_session(types.InitializeParams(capabilities)))

    def run(self, work):
        return self._loop.run_until_complete(asyncio.wait_for(work, 120))

    def stop(self):
        self.run(self.client.shutdown_session())
        self.run(self.client.stop())
        self._loop.close()

    def ask(self, method, params):
        async def request():
            return await self.client.protocol.send_request_async(method, params)

        return self.run(request())

    def tell(self, method, params):
        async def notify():
            self.client.protocol.notify(method, params)

        self.run(notify())

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def document(self, name="m.clsc"):
        return types.TextDocumentIdentifier(self.uri(name))

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(dedent(text).lstrip("\n").encode())

    def open(self, text, name="m.clsc"):
        self.texts[name] = text = dedent(text).lstrip("\n")
        self._version += 1
        item = types.TextDocumentItem(self.uri(name), "clsc", self._version, text)
        return self._await_diagnostics(name, types.TEXT_DOCUMENT_DID_OPEN, types.DidOpenTextDocumentParams(item))

    def type(self, place, text, name="m.clsc"):
        """Replaces what stands between two `‸`, or inserts at one."""
        edit = types.TextEdit(types.Range(*(self.position(place, name, last) for last in (False, True))), text)
        self.texts[name] = self.applied(self.texts[name], [edit])
        self._version += 1
        params = types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(version=self._version, uri=self.uri(name)),
            [types.TextDocumentContentChangeWholeDocument(self.texts[name])],
        )
        return self._await_diagnostics(name, types.TEXT_DOCUMENT_DID_CHANGE, params)

    def _await_diagnostics(self, name, method, params):
        self.client.diagnostics.pop(self.uri(name), None)
        self.tell(method, params)
        self.wait(lambda: self.uri(name) in self.client.diagnostics)
        return self.diagnostics(name)

    def wait(self, condition):
        async def waiting():
            while not condition():
                await asyncio.sleep(0.002)

        self.run(waiting())

    def close(self, name):
        self.tell(types.TEXT_DOCUMENT_DID_CLOSE, types.DidCloseTextDocumentParams(self.document(name)))
        self.ask(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, types.DocumentSymbolParams(self.document("none.clsc")))
        del self.texts[name]

    def diagnostics(self, name="m.clsc"):
        """The line, the marked text and the message of each."""
        found = self.client.diagnostics[self.uri(name)]
        return [(each.range.start.line + 1, self.marked(each.range, name), each.message) for each in found]

    def text(self, name):
        return self.texts[name] if name in self.texts else (self.folder / name).read_bytes().decode()

    def name(self, uri):
        return type(self.folder)(to_fs_path(uri)).relative_to(self.folder).as_posix()

    def position(self, place, name="m.clsc", last=False):
        text = self.text(name)
        before = text[: text.index(place.replace("‸", ""))] + "".join(place.split("‸")[: -1 if last else 1])
        return types.Position(before.count("\n"), units(lines_of(before)[-1], self.encoding))

    def _offset(self, text, position):
        lines = lines_of(text)
        line = lines[position.line]
        count = next(n for n in range(len(line) + 1) if units(line[:n], self.encoding) == position.character)
        return len("".join(lines[: position.line])) + count

    def marked(self, place, name="m.clsc"):
        text = self.text(name)
        return text[self._offset(text, place.start) : self._offset(text, place.end)]

    def applied(self, text, edits):
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = (self._offset(text, each) for each in (edit.range.start, edit.range.end))
            text = text[:start] + edit.new_text + text[end:]
        return text

    def at(self, method, place, name="m.clsc", **more):
        params = types.METHOD_TO_TYPES[f"textDocument/{method}"][2]
        position = self.position(place, name)
        return self.ask(f"textDocument/{method}", params(text_document=self.document(name), position=position, **more))

    def whole(self, method, name="m.clsc", **more):
        params = types.METHOD_TO_TYPES[f"textDocument/{method}"][2]
        return self.ask(f"textDocument/{method}", params(text_document=self.document(name), **more))

    def place(self, location):
        name = self.name(location.uri)
        return name, location.range.start.line + 1, self.marked(location.range, name)

    def renamed(self, place, new, name="m.clsc"):
        """The texts that a rename would leave, by file."""
        changes = self.at("rename", place, name, new_name=new).changes
        return {self.name(uri): self.applied(self.text(self.name(uri)), edits) for uri, edits in changes.items()}

    def assert_renames(self, marked):
        """Each `«old»` is renamed, and nothing else, from each of them in turn."""
        assert self.open(re.sub("[«»]", "", marked)) == []
        for mark in re.finditer("«", marked):
            place = re.sub("[«»]", "", marked[: mark.start()]) + "‸"
            assert self.renamed(place, "ñ2") == {"m.clsc": re.sub("«.*?»", "ñ2", marked)}

    def tokens(self, name="m.clsc"):
        kinds = self.started.capabilities.semantic_tokens_provider.legend.token_types
        data, line, column, found = self.whole("semanticTokens/full", name).data, 0, 0, []
        for down, across, length, kind, _ in zip(*[iter(data)] * 5, strict=True):
            line, column = line + down, across + (0 if down else column)
            place = types.Range(types.Position(line, column), types.Position(line, column + length))
            found.append((self.marked(place, name), kinds[kind]))
        return found
