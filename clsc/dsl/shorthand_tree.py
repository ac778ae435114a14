"""The checked expressions that stars, `initial`, `argmin` and `convert` need, beside the ordinary ones."""

from dataclasses import dataclass

from clsc.dsl.tree import Domain, Fallback, Index, Node, Number, SetNode
from clsc.dsl.units.unit import Unit

STAR = "#*"
"""How the name of a star's index starts. No text can spell it."""


def is_star(subscript: Node) -> bool:
    return isinstance(subscript, Index) and subscript.name.startswith(STAR)


@dataclass(eq=False, repr=False)
class Extent(SetNode):
    """What a star ranges over: the set that is declared at one position of a parameter, variable or `let`."""

    owner: str
    position: int


@dataclass(eq=False, repr=False)
class Initial(Fallback):
    """A lagged reference to a variable that has an `initial` value, which is its alternative."""


@dataclass(eq=False, repr=False)
class Nth(Node):
    """The member at a place, from 0, of a set that must have just `count` members."""

    set: SetNode
    place: int
    count: int


@dataclass(eq=False, repr=False)
class ArgExtremum(Node):
    """An `argmin` or an `argmax`: the first member of a domain of one index at which the body is least or greatest."""

    operation: str
    domain: Domain
    body: Node


@dataclass(eq=False, repr=False)
class ConversionFactor(Number):
    """The number by which `convert` multiplies. Unlike a bare one it has a unit, such as t/kg."""

    unit: Unit
