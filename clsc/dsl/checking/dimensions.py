"""Dimensional analysis: the unit of an expression, and an error where terms in different units meet.

None stands for a unit that is not known. It agrees with every other, and so does a product that has it as a factor.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from clsc.dsl import tree
from clsc.dsl.checking.names import Names
from clsc.dsl.diagnostics import error_at
from clsc.dsl.nonlinear_tree import Curve
from clsc.dsl.shorthand_tree import ConversionFactor, Initial
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Draw, Labelled, Measure, Regret
from clsc.dsl.units.unit import Unit

PURE = Unit()
_DISTANCES = {"km": Unit.listed("km"), "miles": Unit.listed("mi")}


class Declared(NamedTuple):
    """A name with the unit that it was given, which other expressions must have."""

    name: str
    unit: Unit


def in_words(unit: Unit) -> str:
    return f"is in {unit}" if unit.powers else "has no dimension"


class Dimensions:
    """Works out units from those of the declarations that have been checked, and logs each mismatch."""

    def __init__(self, names: Names) -> None:
        self._names = names
        # An `avg` holds its domain twice, and nested ones would double the work at each level.
        self._known: dict[Node, Unit | None] = {}

    def of(self, node: Node) -> Unit | None:
        if node not in self._known:
            self._known[node] = self._of(node)
        return self._known[node]

    def common(self, nodes: Iterable[Node | None], declared: Declared | None = None) -> Unit | None:
        """The one unit of expressions that are added, compared, or chosen among."""
        first, given = declared, list(filter(None, nodes))
        for node in given:
            if (unit := self.of(node)) is None:
                continue
            if not self._has_own_unit(node):
                self._warn_of_numbers(given, node, unit)
            first = first or Declared(_shown(node), unit)
            if not self._agree(node, unit, first):
                return declared.unit if declared else None
        return first.unit if first else None

    def _has_own_unit(self, node: Node) -> bool:
        """Whether it is a name whose unit the author wrote, and so will have in mind."""
        return isinstance(node, tree.Reference) and self._names.checked[node.name].declares_unit

    def _is_scaled_ratio(self, unit: Unit | None) -> bool:
        """Such as kg/t: it has no dimension, but 1 of it is not the number 1."""
        return bool(self._names.has_units and unit and unit.powers and unit.factor_to(PURE) not in (None, 1))

    def _warn_of_numbers(self, nodes: Iterable[Node], ratio: Node, unit: Unit) -> None:
        """In `1 - loss`, the 1 is surely not 1 kg/t."""
        number = next(
            (each for each in nodes if isinstance(each, tree.Number) and 0 < abs(each.value) < math.inf), None
        )
        if number and self.of(number) is None and self._is_scaled_ratio(unit):
            message = f"`{_shown(ratio)}` is in {unit}, so `{_shown(number)}` is taken to be in {unit} too"
            hint = f'For a pure number, write `convert({_shown(ratio)}, "1")`. Otherwise declare a parameter in {unit}.'
            self._names.log.warn(number.span, message, hint)

    def _require_pure(self, function: str, argument: Node) -> None:
        """The ceiling of 30,000 kg / 24 t is 2, and no factor afterwards makes that of 1,250."""
        if self._is_scaled_ratio(unit := self.of(argument)):
            message = f"`{_shown(argument)}` is in {unit}, but {function} takes a pure number"
            self._names.log.add(
                error_at(argument.span, message, f'Write `convert({_shown(argument)}, "1")` inside it.')
            )

    def _agree(self, node: Node, unit: Unit, other: Declared) -> bool:
        strict = self._names.has_units
        # With no `unit` in the model, only km beside miles is a slip, and Pint is not needed to see that.
        if unit.is_same_as(other.unit) if strict else {unit, other.unit} != set(_DISTANCES.values()):
            return True
        text = _shown(node)
        message = f"`{text}` {in_words(unit)}, but `{other.name}` {in_words(other.unit)}"
        if not strict:
            self._names.log.warn(node.span, message, "Use `km` or `miles` for both.")
            return False
        if unit.factor_to(other.unit) is None:
            hint = f"They measure different things. A factor in {other.unit / unit} may be missing."
        else:
            hint = f'Nothing is rescaled unasked. Write `convert({text}, "{str(other.unit) or 1}")`.'
        self._names.log.add(error_at(node.span, message, hint))
        return False

    def _of(self, node: Node) -> Unit | None:
        parts = [self.of(child) for child in node.children()]
        match node:
            case ConversionFactor():
                return node.unit
            case tree.Number():
                return PURE if node.span.text.rstrip(") ").endswith("%") else None
            case tree.Reference():
                return self._names.units.get(node.name)
            case tree.Distance():
                return _DISTANCES[node.unit]
            case tree.Sum():
                for term, unit in zip(node.terms, parts, strict=True):
                    if unit and self._has_own_unit(term):
                        self._warn_of_numbers(node.terms, term, unit)
                return self.common(node.terms)
            case Initial():
                # Its value was held to this unit where it was declared.
                return parts[0]
            case tree.Fallback() | tree.Comparison():
                return self.common(node.children())
            case tree.Choice():
                return self.common([node.then, node.otherwise])
            case tree.Product(factors=[tree.Aggregate(averaged=True) as total, count]) if count.span is total.span:
                return parts[0]
            case tree.Product():
                return _product(parts, node.divides)
            case tree.Aggregate(operation="prod"):
                return _pure_only(self.of(node.body))
            case tree.Aggregate() | Measure() | Labelled():
                return self.of(node.body)
            case Regret():
                return self.of(node.objective)
            case tree.Call():
                return self._call(node)
            case Draw():
                return self.common(node.arguments)
            case Curve():
                along, amount = self.common([node.argument, node.at]), self.of(node.amount)
                return amount if node.function == "piecewise" else _product([along, amount], (False, False))
        return None

    def _call(self, node: tree.Call) -> Unit | None:
        first, *others = node.arguments
        unit = self.of(first)
        match node.function, others:
            case (("floor" | "ceil"), _) if not self._has_own_unit(first) and self._is_scaled_ratio(unit):
                self._require_pure(f"`{node.function}`", first)
                return None
            case (("min" | "max" | "mod" | "abs" | "floor" | "ceil"), _):
                return self.common(node.arguments)
            case "round", _:
                return unit
            case "sqrt", _:
                return unit and unit ** Fraction(1, 2)
            case "^", [tree.Number(value=exponent)] if math.isfinite(exponent):
                return unit and unit ** Fraction(exponent).limit_denominator(1000)
        for argument in node.arguments:
            self._require_pure("this power" if others else f"`{node.function}`", argument)
        return _pure_only(unit)


def _pure_only(unit: Unit | None) -> Unit | None:
    """A logarithm of tonnes, or an unknown power of them, has no unit that could be checked."""
    return unit if unit == PURE else None


def _product(factors: Sequence[Unit | None], divides: Sequence[bool]) -> Unit | None:
    result = PURE
    for unit, below in zip(factors, divides, strict=True):
        if unit is None:
            return None
        result = result / unit if below else result * unit
    return result


def _shown(node: Node) -> str:
    text = " ".join(node.span.text.split())
    return text if len(text) <= 60 else f"{text[:57]}…"
