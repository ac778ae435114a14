"""A table's SHA-256: of a file's bytes, or of the cells of an inline table or a frame."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

import pandas as pd
import polars as pl

from clsc.compiler.tables.sources import Source
from clsc.dsl.diagnostics import fault

_OPAQUE = (pl.Object, pl.Binary)


def fingerprint(source: Source) -> str:
    content = source.content
    if isinstance(content, Path):
        try:
            with content.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise fault(None, f"{content} can no longer be read: {error.strerror or error}") from None
    if isinstance(content, list):
        text = json.dumps(content)
    elif isinstance(content, pd.DataFrame):
        text = content.to_csv(index=any(name is not None for name in content.index.names), lineterminator="\n")
    else:
        frame = content.lazy().collect()
        # Columns that no model can read have no spelling in CSV.
        text = (
            frame.select(each for each in frame if not each.dtype.is_nested() and each.dtype not in _OPAQUE)
            .cast({pl.Duration: pl.Int64})
            .write_csv()
        )
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()
