"""How soon `clsc lsp` answers. Run with `python -m benchmarks.editor [MODEL…]`; the method is in editor.md."""

from __future__ import annotations

import asyncio
import re
import statistics
import sys
import time
from collections.abc import Awaitable
from pathlib import Path
from typing import Any

from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

from benchmarks.measuring import CLSC
from clsc import models

EDITS = 30
PAUSE = 0.1
"""Seconds between keystrokes."""


async def milliseconds(work: Awaitable[Any]) -> float:
    started = time.perf_counter()
    await asyncio.wait_for(work, 60)
    return 1000 * (time.perf_counter() - started)


async def measure(file: Path) -> list[str]:
    uri, text = file.absolute().as_uri(), file.read_text(encoding="utf-8")
    client = await ClientServerConfig([*CLSC, "lsp"]).start()
    start = await milliseconds(client.initialize_session(types.InitializeParams(client_capabilities("neovim"))))

    async def errors_after(method: str, params: Any) -> None:
        client.protocol.notify(method, params)
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)

    opening = types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "clsc", 0, text))
    first = await milliseconds(errors_after(types.TEXT_DOCUMENT_DID_OPEN, opening))
    assert not client.diagnostics[uri], client.diagnostics[uri]
    # The last subscript bracket of each line that has one, outside comments, descriptions and tables.
    places = [match.end() for match in re.finditer(r'^(?!read)[^#"|\n]*\w(?=\[)', text, re.MULTILINE)]
    edits, colours = [], []
    for number in range(EDITS):
        await asyncio.sleep(PAUSE)
        place = places[number * len(places) // EDITS]
        slip = "(" if number % 2 else "[oops] * q"
        change = types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(version=number + 1, uri=uri),
            [types.TextDocumentContentChangeWholeDocument(text[:place] + slip + text[place:])],
        )
        edits.append(await milliseconds(errors_after(types.TEXT_DOCUMENT_DID_CHANGE, change)))
        assert client.diagnostics[uri], "the slip was not reported"
        request = types.SemanticTokensParams(types.TextDocumentIdentifier(uri))
        colours.append(await milliseconds(client.text_document_semantic_tokens_full_async(request)))
    await client.shutdown_session()
    await client.stop()
    figures = (start, first, statistics.median(edits), max(edits), statistics.median(colours))
    return [file.stem, str(text.count("\n")), *(f"{each:,.0f}" for each in figures)]


def main() -> None:
    print("| model | lines | start | errors on opening | errors after an edit | slowest edit | semantic tokens |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in sys.argv[1:] or ["krikke-refrigerators", "sas-recycling"]:
        print(f"| {' | '.join(asyncio.run(measure(models.resolve(name))))} |")


if __name__ == "__main__":
    main()
