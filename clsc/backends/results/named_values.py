"""The numbers of one name, with their keys: as pandas for Python, and as the result format holds them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.indexing.date_keys import DateKeys
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.program import Block
from clsc.dsl.diagnostics import ClscError, diagnose, nearest

if TYPE_CHECKING:

    class SeriesOrFloat(pd.Series[float], float):  # type: ignore[misc]
        """A Series for a name with keys, and a float for one with none.

        Only the model's text says which. So the type has the uses of both, where a union would have those of neither.
        """

        def __float__(self) -> float: ...  # type: ignore[override]

        def __int__(self) -> int: ...  # type: ignore[override]

else:
    SeriesOrFloat = pd.Series | float


class UnknownName(ClscError, KeyError):
    """A name that a solution does not have. It is also a `KeyError`, as a failed lookup is expected to be."""


def missing(message: str, hint: str = "") -> UnknownName:
    return UnknownName([diagnose("error", None, message, hint)])


def unknown(noun: str, name: object, known: Iterable[str]) -> UnknownName:
    names = list(known)
    parts = [f"`{each}`" for each in names if each.startswith(f"{name}.")]
    hint = f"Ask for one of its parts: {', '.join(parts)}." if parts else nearest(str(name), names)
    return missing(f"there is no {noun} `{name}`", hint)


@dataclass(frozen=True)
class Values:
    """A number for each key of a layout."""

    layout: Layout
    numbers: Floats

    @staticmethod
    def of(block: Block, numbers: Floats, elsewhere: float) -> Values:
        """From those of a block's columns or rows. A key that has none gets `elsewhere`."""
        if block.positions is not None:
            numbers, given = np.full(block.layout.keys.size, elsewhere), numbers
            numbers[block.positions] = given
        return Values(block.layout, numbers)

    def to_pandas(self, name: str, dates: DateKeys | None) -> SeriesOrFloat:
        if not self.layout.names:
            return cast(SeriesOrFloat, float(self.numbers[0]))
        return cast(SeriesOrFloat, pd.Series(self.numbers.copy(), self.layout.index(dates), name=name))

    def to_result(self) -> Any:
        if not self.layout.names:
            return plain(float(self.numbers[0]))
        positions = np.flatnonzero(self.numbers)
        pairs = zip(self.layout.key_lists(positions), self.numbers[positions].tolist(), strict=True)
        return [{"key": key, "value": plain(value)} for key, value in pairs]
