"""The syntax tree: what was written, with its positions, before any name is looked up."""

from __future__ import annotations

from dataclasses import dataclass, field

from clsc.dsl.source import Cell as Cell
from clsc.dsl.source import Span


@dataclass(eq=False, slots=True)
class Syntax:
    """A rule or a token of grammar.lark, by its name there.

    Chains of `+ -`, `* /`, `and` and `or` are flat (`terms`, `factors`, `and`, `or`), so that their
    length costs no recursion. Terms and factors mark what follows `-` or `/` as `inverse`. An
    optional part that was left out has the kind `absent` and is false.
    """

    kind: str
    children: list[Syntax]
    span: Span
    text: str = ""
    depth: int = 0

    __match_args__ = ("kind", "children")

    def __bool__(self) -> bool:
        return self.kind != "absent"

    def __getitem__(self, position: int) -> Syntax:
        return self.children[position]

    @property
    def word(self) -> str | None:
        """The name, if this expression is nothing but one."""
        return self[0].text if self.kind == "name" else None


@dataclass(eq=False)
class Statement:
    syntax: Syntax
    rows: list[list[Cell]] = field(default_factory=list)
    """The header and rows of an inline table."""
