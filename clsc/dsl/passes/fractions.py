"""An expression as `numerator / divisor + rest`, through its sums, factors, `if`s and `let`s.

A ratio anywhere else is not found, and is left for the check of linearity to refuse.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import CheckedModel, Let
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.tree import Node


@dataclass(frozen=True)
class Fraction:
    """`numerator / divisor + rest`. Two divisors are known to be one if they have the same `form`."""

    numerator: Node
    divisor: Node
    form: Hashable
    rest: Node | None = None
    present: Node | None = None
    """The condition on the data under which there is a ratio at all. None if there always is."""

    @property
    def multiplier(self) -> Node:
        """The divisor, or 1 where there is no ratio. A divisor of 0 would let a row off that it has no part in."""
        span = self.divisor.span
        return tree.Choice(span, self.present, self.divisor, tree.Number(span, 1.0)) if self.present else self.divisor


def _both(first: Node, second: Node | None) -> Node:
    return tree.Junction(first.span, "and", (first, second)) if second else first


def _renamed(node: Node, key: Mapping[str, Node]) -> Node | None:
    """An expression of a `let`'s body at a reference's key. None unless that only renames the indices that it uses."""
    given = {name: key[name] for name in node.free}
    bound = tree.indices_bound_in(node)
    if not all(isinstance(each, tree.Index) and each.name not in bound for each in given.values()):
        return None

    def at_key(part: Node) -> Node:
        return given.get(part.name, part) if isinstance(part, tree.Index) else part.mapped(at_key)

    return at_key(node)


def merged(nodes: Sequence[Node], found: Sequence[Fraction | None]) -> Fraction | None:
    """The first of these expressions' fractions, but present wherever any is. The others must have its divisor."""
    ratios = [(node, fraction) for node, fraction in zip(nodes, found, strict=True) if fraction]
    if not ratios:
        return None
    for node, fraction in ratios[1:]:
        if fraction.form != ratios[0][1].form:
            texts = f"`{ratios[0][0].span.text}` and `{node.span.text}`"
            hint = "Only terms over one divisor make one ratio. Put a variable in place of the other."
            raise error_at(node.span, f"{texts} are ratios, and their divisors are not written alike", hint)
    tests = tuple(fraction.present for _, fraction in ratios if fraction.present)
    if len(tests) < len(ratios):
        return replace(ratios[0][1], present=None)
    return replace(ratios[0][1], present=tree.Junction(tests[0].span, "or", tests) if tests[1:] else tests[0])


class Fractions:
    """The finder of one model's fractions. A `let` with indices gets a `let` for each of its `parts`."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self._lets: dict[str, Fraction | None] = {}
        self.parts: dict[str, Let] = {}

    @property
    def ratio_lets(self) -> set[str]:
        return {name for name, fraction in self._lets.items() if fraction}

    def of(self, node: Node) -> Fraction | None:
        if not node.variable:
            return None
        match node:
            case Ratio():
                return Fraction(node.numerator, node.divisor, node.divisor.form())
            case tree.Sum():
                return self._of_sum(node)
            case tree.Product():
                return self._of_product(node)
            case tree.Aggregate(operation="sum"):
                return self._of_aggregate(node)
            case tree.Choice():
                return self._of_choice(node)
            case tree.Reference() if isinstance(let := self._model.declarations.get(node.name), Let):
                return self._of_let(node, let)
            case tree.Fallback() if node.reference.subscripts and (own := self.of(node.reference)):
                zero = tree.Number(node.span, 0.0)
                rest = own.rest or self._part(node.reference, "rest", zero)
                assert isinstance(own.numerator, tree.Reference)
                assert isinstance(rest, tree.Reference)
                numerator = tree.Fallback(node.span, own.numerator, zero)
                return replace(own, numerator=numerator, rest=replace(node, reference=rest))
        return None

    def _of_sum(self, node: tree.Sum) -> Fraction | None:
        found = list(map(self.of, node.terms))
        if (common := merged(node.terms, found)) is None:
            return None

        def total(terms: list[Node | None]) -> Node | None:
            kept = [(term, minus) for term, minus in zip(terms, node.negated, strict=True) if term]
            return tree.Sum(node.span, *zip(*kept, strict=True)) if kept else None

        numerator = total([each.numerator if each else None for each in found])
        assert numerator is not None
        rest = total([each.rest if each else term for each, term in zip(found, node.terms, strict=True)])
        return replace(common, numerator=numerator, rest=rest)

    def _of_product(self, node: tree.Product) -> Fraction | None:
        def with_factor(place: int, factor: Node) -> Node:
            return replace(node, factors=(*node.factors[:place], factor, *node.factors[place + 1 :]))

        found = []
        for place, (factor, divides) in enumerate(zip(node.factors, node.divides, strict=True)):
            if divides and factor.variable:
                found.append(Fraction(with_factor(place, tree.Number(factor.span, 1.0)), factor, factor.form()))
            elif inner := self.of(factor):
                rest = with_factor(place, inner.rest) if inner.rest else None
                found.append(replace(inner, numerator=with_factor(place, inner.numerator), rest=rest))
        return found[0] if len(found) == 1 else None

    def _of_aggregate(self, node: tree.Aggregate) -> Fraction | None:
        body, domain = self.of(node.body), node.domain
        if body is None or body.divisor.free & domain.indices.keys():
            return None
        condition = _both(domain.condition, body.present) if domain.condition else body.present
        present = tree.Exists(node.span, replace(domain, condition=condition))
        rest = replace(node, body=body.rest) if body.rest else None
        return replace(body, numerator=replace(node, body=body.numerator), rest=rest, present=present)

    def _of_choice(self, node: tree.Choice) -> Fraction | None:
        branches, zero = (node.then, node.otherwise), tree.Number(node.span, 0.0)
        tests = node.condition, tree.Not(node.span, node.condition)
        found = [
            replace(own, present=_both(test, own.present)) if (own := self.of(branch)) else None
            for branch, test in zip(branches, tests, strict=True)
        ]
        yes, no = found
        if yes and no and yes.form != no.form:
            divisor = tree.Choice(node.span, node.condition, yes.divisor, no.divisor)
            found = [replace(each, divisor=divisor, form=divisor.form()) for each in (yes, no)]
        if (common := merged(branches, found)) is None:
            return None
        numerators = (each.numerator if each else zero for each in found)
        rests = ((each.rest or zero) if each else branch for each, branch in zip(found, branches, strict=True))
        numerator, rest = (tree.Choice(node.span, node.condition, *parts) for parts in (numerators, rests))
        return replace(common, numerator=numerator, rest=rest)

    def _of_let(self, node: tree.Reference, let: Let) -> Fraction | None:
        if let.name not in self._lets:
            self._lets[let.name] = self.of(let.body)
        if (body := self._lets[let.name]) is None or not node.subscripts:
            return body
        numerator, span = self._part(node, "numerator", body.numerator), node.span
        present: Node = tree.Has(span, numerator)
        if body.present:
            one = tree.Number(span, 1.0)
            flag = self._part(node, "present", tree.Choice(span, body.present, one, tree.Number(span, 0.0)))
            present = _both(present, tree.Comparison(span, "=", flag, one))
        rest = self._part(node, "rest", body.rest) if body.rest else None
        if divisor := _renamed(body.divisor, dict(zip(let.domain.indices, node.subscripts, strict=True))):
            return Fraction(numerator, divisor, divisor.form(), rest, present)
        divisor = replace(self._part(node, "divisor", body.multiplier), span=body.divisor.span)
        form = body.multiplier.form(), let.domain.form(), *(each.form() for each in node.subscripts)
        return Fraction(numerator, divisor, form, rest, present)

    def _part(self, node: tree.Reference, word: str, body: Node) -> tree.Reference:
        """A `let` with the keys of the one referred to, at the same subscripts."""
        let = self._model.declarations[node.name]
        assert isinstance(let, Let)
        name, uses = f"{let.name}.{word}", self._model.mentions(let.domain, body)
        self.parts.setdefault(name, replace(let, name=name, body=body, uses=uses, internal=True))
        return replace(node, name=name, varies=bool(body.variable))
