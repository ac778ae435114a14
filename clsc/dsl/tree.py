"""Checked expressions: every name resolved, every node a number, a member, a condition or a set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from clsc.dsl.source import Span

Roots = frozenset[str]
"""The roots that a member may come from. None at all means that it is checked by value."""

BY_VALUE: Roots = frozenset()


@dataclass(eq=False, repr=False)
class Node:
    span: Span
    roots: Roots | None = field(default=None, kw_only=True)
    """Set where the value is a member rather than a plain number."""
    free: frozenset[str] = field(init=False)
    """The indices that the value depends on."""
    variable: Reference | None = field(init=False)
    """The first reference through which the value depends on a variable."""
    sparse: bool = field(init=False)
    """Whether it holds a variable or a `let`, which may be absent at a key."""

    def __post_init__(self) -> None:
        self.free, self.variable, self.sparse = frozenset(), None, False
        for child in self.children():
            self.free |= child.free
            self.variable = self.variable or child.variable
            self.sparse |= child.sparse
        if isinstance(domain := getattr(self, "domain", None), Domain):
            self.free -= frozenset(domain.indices)

    def children(self) -> Iterator[Node]:
        kind: type = type(self)
        for name in _parts(kind):
            value: Any = getattr(self, name)
            if isinstance(value, Node):
                yield value
            elif isinstance(value, tuple):
                yield from (item for item in value if isinstance(item, Node))

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children():
            yield from child.walk()


@cache
def _parts(kind: type) -> list[str]:
    """The fields that may hold children. Listing them anew at every node was a quarter of a check."""
    return [entry.name for entry in fields(kind) if entry.init and entry.name not in ("span", "roots")]


@dataclass(eq=False, repr=False)
class Invalid(Node):
    """Stands where an error was reported, so that the rest of the statement is still checked."""


# ---- numbers and members


@dataclass(eq=False, repr=False)
class Number(Node):
    value: float


@dataclass(eq=False, repr=False)
class Literal(Node):
    """A member written as text or as a bare word."""

    text: str


@dataclass(eq=False, repr=False)
class Index(Node):
    name: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self.free = frozenset([self.name])


@dataclass(eq=False, repr=False)
class Reference(Node):
    """A parameter, variable or `let` at a key."""

    name: str
    kind: str
    subscripts: tuple[Node, ...]
    varies: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.variable = self if self.varies else self.variable
        self.sparse = self.kind != "parameter"

    @property
    def lagged(self) -> bool:
        return any(isinstance(subscript, Lag) for subscript in self.subscripts)


@dataclass(eq=False, repr=False)
class Lag(Node):
    """The member `steps` places after `base`; `explicit` if written with `prev` or `next`."""

    base: Node
    steps: Node
    explicit: bool


@dataclass(eq=False, repr=False)
class Fallback(Node):
    reference: Reference
    alternative: Node


@dataclass(eq=False, repr=False)
class Sum(Node):
    terms: tuple[Node, ...]
    negated: tuple[bool, ...]


@dataclass(eq=False, repr=False)
class Product(Node):
    factors: tuple[Node, ...]
    divides: tuple[bool, ...]


@dataclass(eq=False, repr=False)
class Call(Node):
    """A function of numbers; `^` is one too."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Choice(Node):
    condition: Node
    then: Node
    otherwise: Node


@dataclass(eq=False, repr=False)
class Aggregate(Node):
    operation: str
    domain: Domain
    body: Node


@dataclass(eq=False, repr=False)
class Deviation(Node):
    """The built-in `deviation`, or `worst_deviation`."""

    worst: bool
    through: Reference | None
    """A variable that some goal depends on."""

    def __post_init__(self) -> None:
        self.free, self.variable, self.sparse = frozenset(), self.through, True

    def children(self) -> Iterator[Node]:
        return iter(())


@dataclass(eq=False, repr=False)
class OfSet(Node):
    """`card`, `first` or `last`."""

    function: str
    set: SetNode


@dataclass(eq=False, repr=False)
class Ordinal(Node):
    member: Node
    among: SetNode | None


@dataclass(eq=False, repr=False)
class Distance(Node):
    unit: str
    origin: Node
    destination: Node


# ---- conditions


@dataclass(eq=False, repr=False)
class Comparison(Node):
    operator: str
    left: Node
    right: Node


@dataclass(eq=False, repr=False)
class Junction(Node):
    """`and` or `or`."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Not(Node):
    operand: Node


@dataclass(eq=False, repr=False)
class Membership(Node):
    key: tuple[Node, ...]
    set: SetNode


@dataclass(eq=False, repr=False)
class Inclusion(Node):
    part: SetNode
    whole: SetNode


@dataclass(eq=False, repr=False)
class Exists(Node):
    domain: Domain


@dataclass(eq=False, repr=False)
class Has(Node):
    reference: Reference

    def __post_init__(self) -> None:
        super().__post_init__()
        # Whether a variable exists at a key is known from the data.
        self.variable = None


# ---- sets and domains


@dataclass(eq=False, repr=False)
class SetNode(Node):
    positions: tuple[Roots, ...]


@dataclass(eq=False, repr=False)
class SetName(SetNode):
    name: str


@dataclass(eq=False, repr=False)
class Slice(SetNode):
    """`A[i]`: what follows `i` in the tuples of `A`."""

    set: SetName
    prefix: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class SetList(SetNode):
    items: tuple[Node, ...]
    """The members of all tuples in a row: position `p` is `items[p::len(positions)]`."""


@dataclass(eq=False, repr=False)
class Range(SetNode):
    low: Node
    high: Node


@dataclass(eq=False, repr=False)
class SetBuilder(SetNode):
    domain: Domain


@dataclass(eq=False, repr=False)
class SetOperation(SetNode):
    """`union`, `inter` or `without`."""

    operator: str
    left: SetNode
    right: SetNode


@dataclass(eq=False, repr=False)
class SetProduct(SetNode):
    factors: tuple[SetNode, ...]


@dataclass(eq=False, repr=False)
class SetChoice(SetNode):
    condition: Node
    then: SetNode
    otherwise: SetNode


@dataclass(eq=False, repr=False)
class Binder(Node):
    """`key in set`, where the indices `binds` are new and the rest of the key selects."""

    key: tuple[Node, ...]
    set: SetNode
    binds: tuple[str, ...]
    undeclared: tuple[str, ...] = ()
    """New names in a tuple that no `set` declares. One of them may be a misspelt member."""


@dataclass(eq=False, repr=False)
class Domain(Node):
    binders: tuple[Binder, ...]
    condition: Node | None
    indices: dict[str, Roots]
    """What it binds, in order. A dimension that has no name gets one that starts with `#`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.free -= frozenset(self.indices)


@dataclass(eq=False, repr=False)
class Map(Node):
    keys: SetList
    values: tuple[Node, ...]
