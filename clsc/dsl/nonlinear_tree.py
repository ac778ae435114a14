"""The checked expressions of curves and ratios."""

from dataclasses import dataclass

from clsc.dsl.tree import Domain, Node, Product


@dataclass(eq=False, repr=False)
class Curve(Node):
    """A piecewise-linear function of `argument`: `piecewise`, `allunits` or `incremental`.

    Each key of the domain gives a breakpoint `at`, and an `amount`: the value there, or the price from there on.
    """

    function: str
    domain: Domain
    argument: Node
    at: Node
    amount: Node


@dataclass(eq=False, repr=False)
class Ratio(Node):
    """A fractional objective, with its terms over one divisor. It is only ever a stage's whole expression."""

    numerator: Node
    divisor: Node


@dataclass(eq=False, repr=False)
class Cleared(Product):
    """A term times the divisor of the ratio beside it. That is never negative, so an infinite limit stays infinite."""
