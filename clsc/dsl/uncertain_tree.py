"""The nodes of expressions that deal with uncertainty: those that are written, and those that the passes add."""

from __future__ import annotations

from dataclasses import dataclass

from clsc.dsl.tree import Domain, Node, SetNode


@dataclass(eq=False, repr=False)
class Measure(Node):
    """`mean`, `highest`, `lowest` or `cvar` of the body over the outcomes. `level` is a `cvar`'s."""

    function: str
    body: Node
    level: Node | None = None
    domain: Domain | None = None
    """In an extensive form, the outcomes."""


@dataclass(eq=False, repr=False)
class Labelled(Node):
    """An objective's label inside a measure. It stands for `body`, that objective's value in each outcome."""

    label: str
    maximize: bool
    body: Node


@dataclass(eq=False, repr=False)
class Regret(Node):
    """In each outcome, how far an objective falls short of its wait-and-see optimum."""

    objective: Labelled


@dataclass(eq=False, repr=False)
class Draw(Node):
    """A sample of a distribution: one for each `key`, which is the outcome and then the indices on the left side.

    `place` counts the draws of its statement.
    """

    distribution: str
    arguments: tuple[Node, ...]
    key: tuple[Node, ...]
    place: int


# ---- added by the passes


@dataclass(eq=False, repr=False)
class OutcomeSet(SetNode):
    """The outcomes that are being compiled: all of them, or one."""


@dataclass(eq=False, repr=False)
class Probability(Node):
    """A value that must be from 0 to 1."""

    value: Node


@dataclass(eq=False, repr=False)
class Recorded(Node):
    """A number that other solves found, such as a wait-and-see optimum: the value at `key` of the record `name`."""

    name: str
    key: tuple[Node, ...]


@dataclass(eq=False, repr=False)
class Protection(Node):
    """Bertsimas and Sim's protection function: the most that one `uncertain` statement can add to the body.

    `statement` is its place among those statements. It can take away just as much.
    """

    body: Node
    statement: int
