"""The syntax tree: what was written, with its positions, before any name is looked up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from clsc.dsl.source import Cell, Span


@dataclass(eq=False, slots=True)
class Syntax:
    """A node of the syntax tree: a rule or a token of grammar.lark, whose `kind` is its name there.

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

    def walk(self) -> Iterator[Syntax]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(eq=False)
class Statement:
    """A parsed statement: its syntax tree and, for an inline table, its cells."""

    syntax: Syntax
    rows: list[list[Cell]] = field(default_factory=list)
    """The header and rows of an inline table."""


def ungrouped(syntax: Syntax) -> Syntax:
    return ungrouped(syntax[0]) if syntax.kind == "group" else syntax


def flattened(parts: list[Syntax]) -> list[Syntax]:
    return [item for part in parts for item in (flattened(part.children) if part.kind == "tuple" else [part])]


def entries_of(braces: Syntax) -> list[Syntax]:
    return [entry for entry in braces.children if entry]


def is_builder(braces: Syntax) -> bool:
    return any(entry[1] or entry[0].kind == "in" for entry in entries_of(braces))


def attributes_of(declaration: Syntax) -> list[Syntax]:
    """Those of a `set`, `param`, `var`, `flow` or `let`, wherever they stand in it."""
    parts = [each for part in declaration.children for each in (part.children if part.kind == "route" else [part])]
    return [each for part in parts if part.kind in ("attributes", "words") for each in part.children]
