"""A table's SHA-256, as it was read: of a file's bytes, or of the cells of an inline table or a frame."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl

from clsc.common.isolation import safely
from clsc.compiler.indexing.typed_values import stated_order
from clsc.dsl.diagnostics import ClscError

_OPAQUE = (pl.Object, pl.Binary)
_HASHED_AT_ONCE = 2**24
"""A larger file is hashed only when asked, and then only if it has not been touched."""


class Fingerprint:
    """The SHA-256 of a table as it was read. A frame or a large file is hashed only when the digest is asked for."""

    def __init__(self, content: Any) -> None:
        self._stamp = _stamp(content) if isinstance(content, Path) else None
        if isinstance(content, Path):
            content = content.absolute()
        elif isinstance(content, pd.DataFrame):
            # From pandas 3 on, a shallow copy is safe from later changes.
            content = content.copy(deep=pd.__version__.startswith("2."))
        elif isinstance(content, pl.DataFrame):
            content = content.clone()
        self._content = content
        if self._stamp and self._stamp[0] <= _HASHED_AT_ONCE:
            _ = self.digest

    @cached_property
    def digest(self) -> str | None:
        """None if what was read is no longer to be had."""
        content = self._content
        with suppress(OSError, ClscError, pl.exceptions.PolarsError):
            if isinstance(content, Path):
                with content.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256").hexdigest()
                return digest if _stamp(content) == self._stamp else None
            if isinstance(content, list):
                return _of_text(json.dumps(content))
            if isinstance(content, pd.DataFrame):
                named = any(name is not None for name in content.index.names)
                levels = map(content.index.get_level_values, range(content.index.nlevels * named))
                orders = list(map(stated_order, [*levels, *(column for _, column in content.items()), content.columns]))
                return _of_text(content.to_csv(index=named, lineterminator="\n") + _orders(orders))
            return safely(_of_polars, content)
        return None


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def _orders(orders: Sequence[list[str] | None]) -> str:
    """CSV leaves out the order of categories, which a set takes."""
    return json.dumps(orders) if any(orders) else ""


def _of_polars(content: pl.DataFrame | pl.LazyFrame) -> str:
    # Columns that no model can read have no spelling in CSV.
    columns = [each for each in content.lazy().collect() if not each.dtype.is_nested() and each.dtype not in _OPAQUE]
    orders = [each.dtype.categories.to_list() if isinstance(each.dtype, pl.Enum) else None for each in columns]
    return _of_text(pl.DataFrame(columns).cast({pl.Duration: pl.Int64}).write_csv() + _orders(orders))
