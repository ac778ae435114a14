"""Ratios of variables: a row is multiplied through by its divisor, and an objective becomes one `Ratio`.

Terms are brought over their common divisor, through sums, factors, `if`s and `let`s. A ratio anywhere else is left as
it is, for the check of linearity to refuse.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import CheckedModel, Constraint, Let, Stage
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.tree import Node


@dataclass(frozen=True)
class _Fraction:
    """An expression as `numerator / divisor`. Two divisors are known to be one if they have the same `form`."""

    numerator: Node
    divisor: Node
    form: Hashable


def over_divisors(model: CheckedModel, stages: Sequence[Stage], log: Log) -> tuple[CheckedModel, list[Stage]]:
    """The model and some further stages, with no ratio left in a row, and each one in an objective as a `Ratio`."""
    fractions, constraints = _Fractions(model), list[Constraint]()
    for row in model.constraints:
        with log.catching(row.span):
            constraints += fractions.rows(row)

    def lowered(given: Sequence[Stage]) -> list[Stage]:
        result = [replace(stage, expression=tree.Invalid(stage.span)) for stage in given]
        for place, stage in enumerate(given):
            with log.catching(stage.span):
                result[place] = fractions.stage(stage)
        return result

    objectives, stages = list(map(lowered, model.objectives)), lowered(stages)
    # A `let` that is a ratio has no linear form. From here on it is only reported.
    optimised = (model.optimised - fractions.ratio_lets) | fractions.parts.keys()
    changed = replace(model, declarations=model.declarations | fractions.parts, optimised=optimised)
    return replace(changed, constraints=constraints, objectives=objectives), stages


def _common(nodes: Sequence[Node], found: Sequence[_Fraction | None]) -> _Fraction | None:
    """The first of the fractions that these expressions are, if any is one. The others must have its divisor."""
    ratios = [(node, fraction) for node, fraction in zip(nodes, found, strict=True) if fraction]
    for node, fraction in ratios[1:]:
        if fraction.form != ratios[0][1].form:
            texts = f"`{ratios[0][0].span.text}` and `{node.span.text}`"
            message = f"{texts} are ratios, and their divisors are not written alike"
            hint = "Only terms over one divisor make one ratio. Put a variable in place of the other."
            raise error_at(node.span, message, hint)
    return ratios[0][1] if ratios else None


class _Fractions:
    """Finds the ratios of one model. A `let` with indices gets a `let` for each of its two `parts`."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self._lets: dict[str, _Fraction | None] = {}
        self.parts: dict[str, Let] = {}

    @property
    def ratio_lets(self) -> set[str]:
        return {name for name, fraction in self._lets.items() if fraction}

    def rows(self, row: Constraint) -> list[Constraint]:
        if not any(map(self._of, row.sides)):
            return [row]
        rows = []
        for each in row.comparisons():
            sides, common = self._over_one(each.sides)
            rows.append(replace(each, sides=list(sides), divisor=common.divisor) if common else each)
        return rows

    def stage(self, stage: Stage) -> Stage:
        if isinstance(stage.expression, Ratio) or not (found := self._of(stage.expression)):
            return stage
        return replace(stage, expression=Ratio(stage.expression.span, found.numerator, found.divisor))

    def _over_one(self, nodes: Sequence[Node]) -> tuple[tuple[Node, ...], _Fraction | None]:
        """The numerators of these expressions over their common divisor, and a fraction that has that divisor."""
        found = list(map(self._of, nodes))
        if (common := _common(nodes, found)) is None:
            return tuple(nodes), None
        pairs = zip(nodes, found, strict=True)
        return tuple(own.numerator if own else self._times(node, common.divisor) for node, own in pairs), common

    def _times(self, node: Node, divisor: Node) -> Node:
        """The numerator that an expression has over a divisor. An infinite limit stays one, and so limits nothing."""
        span = node.span
        product = tree.Product(span, (node, divisor), (False, False))
        # An uncertain value can't stand in a condition.
        if node.variable or self._model.uncertain:
            return product
        endless = tree.Comparison(span, "=", tree.Call(span, "abs", (node,)), tree.Number(span, math.inf))
        return tree.Choice(span, endless, node, product)

    def _of(self, node: Node) -> _Fraction | None:
        if not node.variable:
            return None
        match node:
            case Ratio():
                return _Fraction(node.numerator, node.divisor, node.divisor.form())
            case tree.Sum():
                terms, common = self._over_one(node.terms)
                return common and replace(common, numerator=replace(node, terms=terms))
            case tree.Product():
                return self._of_product(node)
            case tree.Aggregate(operation="sum"):
                if (body := self._of(node.body)) and not body.divisor.free & node.domain.indices.keys():
                    return replace(body, numerator=replace(node, body=body.numerator))
            case tree.Choice():
                return self._of_choice(node)
            case tree.Reference() if isinstance(let := self._model.declarations.get(node.name), Let):
                return self._of_let(node, let)
            case tree.Fallback() if node.reference.subscripts and (own := self._of(node.reference)):
                assert isinstance(own.numerator, tree.Reference)
                alternative = self._times(node.alternative, own.divisor)
                return replace(own, numerator=replace(node, reference=own.numerator, alternative=alternative))
        return None

    def _of_product(self, node: tree.Product) -> _Fraction | None:
        found = []
        for place, (factor, divides) in enumerate(zip(node.factors, node.divides, strict=True)):
            before, after = node.factors[:place], node.factors[place + 1 :]
            if divides and factor.variable:
                others = tree.Product(node.span, before + after, node.divides[:place] + node.divides[place + 1 :])
                found.append(_Fraction(others, factor, factor.form()))
            elif inner := self._of(factor):
                found.append(replace(inner, numerator=replace(node, factors=(*before, inner.numerator, *after))))
        return found[0] if len(found) == 1 else None

    def _of_choice(self, node: tree.Choice) -> _Fraction | None:
        found = self._of(node.then), self._of(node.otherwise)
        if not any(found):
            return None
        one = tree.Number(node.span, 1.0)
        yes, no = (each or _Fraction(own, one, 1) for each, own in zip(found, (node.then, node.otherwise), strict=True))
        span = next(filter(None, found)).divisor.span
        divisor = tree.Choice(span, node.condition, yes.divisor, no.divisor)
        form = node.condition.form(), yes.form, no.form
        return _Fraction(replace(node, then=yes.numerator, otherwise=no.numerator), divisor, form)

    def _of_let(self, node: tree.Reference, let: Let) -> _Fraction | None:
        if let.name not in self._lets:
            self._lets[let.name] = self._of(let.body)
        if (body := self._lets[let.name]) is None or not node.subscripts:
            return body
        numerator = self._part(node, let, "numerator", body.numerator)
        if not body.divisor.free:
            return replace(body, numerator=numerator)
        # An absent `let` is 0 over 1. Over 0, the row that it is in would vanish.
        own, span = self._part(node, let, "divisor", body.divisor), body.divisor.span
        divisor = tree.Choice(span, tree.Has(span, own), own, tree.Number(span, 1.0))
        return _Fraction(numerator, divisor, (body.form, let.domain.form(), *map(Node.form, node.subscripts)))

    def _part(self, node: tree.Reference, let: Let, word: str, body: Node) -> tree.Reference:
        name, uses = f"{let.name}.{word}", self._model.mentions(let.domain, body)
        self.parts.setdefault(name, replace(let, name=name, body=body, uses=uses, internal=True))
        return replace(node, name=name, varies=bool(body.variable))
