"""Where given keys and values came from, so that a fault in one can name its place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from clsc.common.arrays import Integers
from clsc.compiler.indexing.members import Members
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.source import Span


class Origin(Protocol):
    """The source of some rows of keys and values, which can place an error at one of them."""

    def error_at(self, row: int, position: int | None, message: str, hint: str = "") -> ClscError:
        """An error at one position of a row's key or, with None, at its value."""

    def describe(self, row: int) -> str:
        """The row, as a message about another one would refer to it."""


@dataclass
class Written:
    """The origin of what is written in the model or passed from Python. An error points at the literal, if any."""

    span: Span
    node: tree.Node | None = None
    key: Sequence[Members] = ()
    note: str = ""

    def error_at(self, row: int, position: int | None, message: str, hint: str = "") -> ClscError:
        span = self.span
        if isinstance(self.node, tree.Map):
            width = len(self.node.keys.positions)
            span = (self.node.values[row] if position is None else self.node.keys.items[row * width + position]).span
        elif self.node and self.key and position is not None:
            label = str(self.key[position].label(row))
            literals = (node for node in self.node.walk() if isinstance(node, tree.Literal | tree.Number))
            span = next((node.span for node in literals if node.span.text.strip('"') == label), span)
        return error_at(span, self.note + message, hint)

    def describe(self, row: int) -> str:
        return f"entry {row + 1}"


@dataclass
class Part:
    """The origin of a selection from another: some of its rows, or its key from the position `first` on."""

    whole: Origin
    rows: Integers | None = None
    first: int = 0

    def error_at(self, row: int, position: int | None, message: str, hint: str = "") -> ClscError:
        return self.whole.error_at(self._row(row), None if position is None else self.first + position, message, hint)

    def describe(self, row: int) -> str:
        return self.whole.describe(self._row(row))

    def _row(self, row: int) -> int:
        return row if self.rows is None else int(self.rows[row])
