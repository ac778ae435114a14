"""Ratios of variables: a row is multiplied through by its divisor, and an objective becomes one `Ratio`.

Terms are brought over their common divisor, through sums, factors, `if`s and `let`s. A ratio anywhere else is left as
it is, for the check of linearity to refuse.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import CheckedModel, Constraint, Let, Stage
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.tree import Node

_SIGNS = ("negated", "divides", "worst")
"""The fields of nodes that are flags, and bear on the value."""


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
        result = list(given)
        for place, stage in enumerate(given):
            with log.catching(stage.span):
                result[place] = fractions.stage(stage)
        return result

    objectives, stages = list(map(lowered, model.objectives)), lowered(stages)
    # A `let` that is a ratio has no linear form. From here on it is only reported.
    optimised = (model.optimised - fractions.ratio_lets) | fractions.parts.keys()
    changed = replace(model, declarations=model.declarations | fractions.parts, optimised=optimised)
    return replace(changed, constraints=constraints, objectives=objectives), stages


def _form(node: Node) -> Hashable:
    """An expression's structure, whatever its spacing, its brackets and its place."""
    plain = (value for name, value in vars(node).items() if isinstance(value, str | float) or name in _SIGNS)
    return type(node).__name__, *plain, *map(_form, node.children())


def _over(node: Node, fraction: _Fraction) -> Node:
    """The numerator that an expression with no divisor has over that of a fraction."""
    return tree.Product(node.span, (node, fraction.divisor), (False, False))


def _common(found: Sequence[_Fraction | None]) -> _Fraction | None:
    """One of the fractions, if there are any. All must have its divisor."""
    first = next(filter(None, found), None)
    for other in filter(None, found):
        if first and other.form != first.form:
            message = f"this divides by `{other.divisor.span.text}`, and another term by `{first.divisor.span.text}`"
            hint = "Only terms over one divisor, written alike, make one ratio. Put a variable in place of the other."
            raise error_at(other.divisor.span, message, hint)
    return first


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
        if (common := _common(found)) is None:
            return tuple(nodes), None
        pairs = zip(nodes, found, strict=True)
        return tuple(own.numerator if own else _over(node, common) for node, own in pairs), common

    def _of(self, node: Node) -> _Fraction | None:
        if not node.variable:
            return None
        match node:
            case Ratio():
                return _Fraction(node.numerator, node.divisor, _form(node.divisor))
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
        return None

    def _of_product(self, node: tree.Product) -> _Fraction | None:
        found = []
        for place, (factor, divides) in enumerate(zip(node.factors, node.divides, strict=True)):
            before, after = node.factors[:place], node.factors[place + 1 :]
            if divides and factor.variable:
                others = tree.Product(node.span, before + after, node.divides[:place] + node.divides[place + 1 :])
                found.append(_Fraction(others, factor, _form(factor)))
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
        form = _form(node.condition), yes.form, no.form
        return _Fraction(replace(node, then=yes.numerator, otherwise=no.numerator), divisor, form)

    def _of_let(self, node: tree.Reference, let: Let) -> _Fraction | None:
        if let.name not in self._lets:
            self._lets[let.name] = self._of(let.body)
        if (body := self._lets[let.name]) is None or not node.subscripts:
            return body
        numerator = self._part(node, let, "numerator", body.numerator)
        if not body.divisor.free:
            return replace(body, numerator=numerator)
        divisor = replace(self._part(node, let, "divisor", body.divisor), span=body.divisor.span)
        return _Fraction(numerator, divisor, (body.form, _form(let.domain), *map(_form, node.subscripts)))

    def _part(self, node: tree.Reference, let: Let, word: str, body: Node) -> tree.Reference:
        name, uses = f"{let.name}.{word}", self._model.mentions(let.domain, body)
        self.parts.setdefault(name, replace(let, name=name, body=body, uses=uses, internal=True))
        return replace(node, name=name, varies=bool(body.variable))
