"""Checked expressions: every name resolved, every node a number, a member, a condition or a set."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Self

from clsc.dsl.source import Span

Roots = frozenset[str]
"""The roots that a member may come from. None at all means that it is checked by value."""

BY_VALUE: Roots = frozenset()
_INDEX_FIELDS = ("binds", "undeclared", "indices", "outcome")
"""The fields that hold the names of indices."""


@dataclass(eq=False, repr=False)
class Node:
    """A node of the checked expression tree. Nodes compare by identity."""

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

    def form(self, renamed: Mapping[str, str] | None = None) -> Hashable:
        """Its structure, which two share if they are written alike but for spaces, brackets and `renamed` indices."""
        kind: type = type(self)

        def of(value: Any, is_index: bool) -> Any:
            if isinstance(value, Node):
                return value.form(renamed)
            if isinstance(value, tuple | dict):
                return tuple(of(item, is_index) for item in value)
            return renamed.get(value, value) if renamed and is_index else value

        own = (of(getattr(self, name), kind is Index or name in _INDEX_FIELDS) for name in _parts(kind))
        return kind.__name__, *own

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        """A copy with each child changed, or the node itself if no child is."""
        kind: type = type(self)
        changed: dict[str, Any] = {}
        for name in _parts(kind):
            old = new = getattr(self, name)
            if isinstance(old, Node):
                new = change(old)
            elif isinstance(old, tuple):
                new = tuple(change(item) if isinstance(item, Node) else item for item in old)
            if new != old:
                changed[name] = new
        return replace(self, **changed) if changed else self


@cache
def _parts(kind: type) -> list[str]:
    """The fields that may hold children. Listing them anew at every node was a quarter of a check."""
    return [entry.name for entry in fields(kind) if entry.init and entry.name not in ("span", "roots")]


@dataclass(eq=False, repr=False)
class Invalid(Node):
    """A placeholder for an expression whose error was reported, so that the rest of the statement is still checked."""


# ---- numbers and members


@dataclass(eq=False, repr=False)
class Number(Node):
    """A numeric constant, which may be infinite."""

    value: float


@dataclass(eq=False, repr=False)
class Literal(Node):
    """A member written as text or as a bare word."""

    text: str


@dataclass(eq=False, repr=False)
class Index(Node):
    """A use of a bound index, such as the `i` in `x[i]`."""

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
    """A lag or a lead: the member `steps` places after `base`. It is `explicit` if written with `prev` or `next`."""

    base: Node
    steps: Node
    explicit: bool
    initial: bool = False
    """Whether its fallback is an `initial`, which stands before the first member but not after the last."""


@dataclass(eq=False, repr=False)
class Fallback(Node):
    """`reference ?? alternative`: the alternative stands in wherever the reference has no value."""

    reference: Reference
    alternative: Node


@dataclass(eq=False, repr=False)
class Sum(Node):
    """A chain of `+` and `-`, with `negated` marking the terms that are subtracted. A negation is a sum of one term."""

    terms: tuple[Node, ...]
    negated: tuple[bool, ...]


@dataclass(eq=False, repr=False)
class Product(Node):
    """A chain of `*` and `/`, with `divides` marking the divisors."""

    factors: tuple[Node, ...]
    divides: tuple[bool, ...]


@dataclass(eq=False, repr=False)
class Call(Node):
    """A call of a function of numbers. A power is one too, with the function `^`."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Choice(Node):
    """A conditional value: `if condition then … else …`."""

    condition: Node
    then: Node
    otherwise: Node


@dataclass(eq=False, repr=False)
class Aggregate(Node):
    """A `sum`, `prod`, `min` or `max` of the body over a domain."""

    operation: str
    domain: Domain
    body: Node
    averaged: bool = False
    """Whether it is the sum in an `avg`, whose divisor also counts the keys where the body is absent."""


@dataclass(eq=False, repr=False)
class Deviation(Node):
    """The built-in `deviation` of all goals and preferences, or the `worst_deviation` of any goal."""

    worst: bool
    through: Reference | None
    """A variable that some goal depends on."""
    outcome: tuple[str, ...] = ()
    """In an extensive form, the indices of the outcome, if some goal depends on it."""

    def __post_init__(self) -> None:
        self.free, self.variable, self.sparse = frozenset(self.outcome), self.through, True

    def children(self) -> Iterator[Node]:
        return iter(())

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        return self


@dataclass(eq=False, repr=False)
class OfSet(Node):
    """A function of a set: `card`, `first` or `last`."""

    function: str
    set: SetNode


@dataclass(eq=False, repr=False)
class Ordinal(Node):
    """`ord`: a member's place, from 1, in the set `among` or, if that is None, in its root."""

    member: Node
    among: SetNode | None


@dataclass(eq=False, repr=False)
class Distance(Node):
    """The great-circle distance between two located members. `unit` is `km` or `miles`."""

    unit: str
    origin: Node
    destination: Node


# ---- conditions


@dataclass(eq=False, repr=False)
class Comparison(Node):
    """A comparison of two numbers or members. A chain such as `a < b < c` is a `Junction` of these."""

    operator: str
    left: Node
    right: Node


@dataclass(eq=False, repr=False)
class Junction(Node):
    """A conjunction (`and`) or a disjunction (`or`) of conditions."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Not(Node):
    """The negation of a condition."""

    operand: Node


@dataclass(eq=False, repr=False)
class Membership(Node):
    """The condition `key in set`."""

    key: tuple[Node, ...]
    set: SetNode


@dataclass(eq=False, repr=False)
class Inclusion(Node):
    """The condition `part within whole`: every member of one set is in the other."""

    part: SetNode
    whole: SetNode


@dataclass(eq=False, repr=False)
class Exists(Node):
    """The condition `exists{domain}`: the domain has at least one key."""

    domain: Domain


@dataclass(eq=False, repr=False)
class Has(Node):
    """The condition `has(reference)`: the reference has a value at its key."""

    reference: Reference
    nominal: bool = False
    """In an extensive form, whether the key lacks the outcome, since the answer is the same in all of them."""
    key_only: bool = False
    """For a starred sum: whether it only asks if the key is in the domain, so that a missing value stays an error."""

    def __post_init__(self) -> None:
        super().__post_init__()
        # Whether a variable exists at a key is known from the data.
        self.variable = None


# ---- sets and domains


@dataclass(eq=False, repr=False)
class SetNode(Node):
    """An expression whose value is a set. `positions` has the roots of each position of its members."""

    positions: tuple[Roots, ...]


@dataclass(eq=False, repr=False)
class SetName(SetNode):
    """A use of a declared set."""

    name: str


@dataclass(eq=False, repr=False)
class Slice(SetNode):
    """A slice of a set of tuples, `A[i]`: what follows `i` in the tuples of `A`."""

    set: SetName
    prefix: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class SetList(SetNode):
    """A set whose members are listed, as in `{a, b}` or `{(a, 1), (b, 2)}`."""

    items: tuple[Node, ...]
    """The members of all tuples in a row: position `p` is `items[p::len(positions)]`."""


@dataclass(eq=False, repr=False)
class Range(SetNode):
    """The set of integers `low..high`, with both ends."""

    low: Node
    high: Node


@dataclass(eq=False, repr=False)
class SetBuilder(SetNode):
    """A set in set-builder notation, as in `{i in I : d[i] > 0}`: the keys of a domain."""

    domain: Domain


@dataclass(eq=False, repr=False)
class SetOperation(SetNode):
    """The union, intersection or difference of two sets. `operator` is `union`, `inter` or `without`."""

    operator: str
    left: SetNode
    right: SetNode


@dataclass(eq=False, repr=False)
class SetProduct(SetNode):
    """The Cartesian product of sets, `I * J`."""

    factors: tuple[SetNode, ...]


@dataclass(eq=False, repr=False)
class SetChoice(SetNode):
    """A conditional set: `if condition then … else …`."""

    condition: Node
    then: SetNode
    otherwise: SetNode


@dataclass(eq=False, repr=False)
class Binder(Node):
    """One `key in set` of a domain. The indices in `binds` are new, and the rest of the key selects."""

    key: tuple[Node, ...]
    set: SetNode
    binds: tuple[str, ...]
    undeclared: tuple[str, ...] = ()
    """New names in a tuple that no `set` declares. One of them may be a misspelt member."""


@dataclass(eq=False, repr=False)
class Domain(Node):
    """An indexing expression: binders and a condition, which give the keys of a declaration, a row or an aggregate."""

    binders: tuple[Binder, ...]
    condition: Node | None
    indices: dict[str, Roots]
    """What it binds, in order. A dimension that has no name gets one that starts with `#`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.free -= frozenset(self.indices)

    def key(self) -> tuple[Node, ...]:
        """Its own indices, as the subscripts of a reference."""
        return tuple(Index(self.span, name, roots=roots) for name, roots in self.indices.items())


@dataclass(eq=False, repr=False)
class Map(Node):
    """A parameter's values listed by key, as in `{a: 1, b: 2}`."""

    keys: SetList
    values: tuple[Node, ...]


def conjuncts(node: Node) -> list[Node]:
    if isinstance(node, Junction) and node.operator == "and":
        return [part for operand in node.operands for part in conjuncts(operand)]
    return [node]


def indices_bound_in(*nodes: Node) -> set[str]:
    """The indices that the sums and other domains inside these expressions bind."""
    return {name for node in nodes for part in node.walk() if isinstance(part, Domain) for name in part.indices}


def names_in(*nodes: Node) -> list[str]:
    """The declarations that these expressions mention."""
    return [part.name for node in nodes for part in node.walk() if isinstance(part, SetName | Reference)]
