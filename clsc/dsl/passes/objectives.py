"""What an objective asks of each outcome: its mean by default, the measures that it uses, and its figure.

The figure is the number by which outcomes are compared. It is the objective's own value in an outcome or, under a
measure of risk, that measure's argument.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, Let, Stage
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Labelled, Measure, Regret


def in_the_mean(node: Node, dependence: Dependence) -> Node:
    """An objective's expression, with the mean of each term that depends on the outcome."""
    if isinstance(node, tree.Sum):
        return node.mapped(lambda term: in_the_mean(term, dependence))
    return Measure(node.span, "mean", node) if dependence.cause(node) else node


def in_one_outcome(node: Node, dependence: Dependence) -> Node | None:
    """The expression whose mean this one is. None if it holds another measure, or a mean that is not just added."""

    def stripped(part: Node) -> Node:
        match part:
            case Measure(function="mean"):
                return part.body
            case tree.Sum():
                return part.mapped(stripped)
            case tree.Aggregate(operation="sum") if not dependence.cause(part.domain):
                return replace(part, body=stripped(part.body))
            case tree.Product() if not dependence.measure_in(*_divisors(part)):
                if sum(bool(dependence.measure_in(each) or dependence.cause(each)) for each in part.factors) == 1:
                    return part.mapped(stripped)
        return part

    return None if dependence.measure_in(result := stripped(node)) else result


def _divisors(product: tree.Product) -> list[Node]:
    return [factor for factor, divides in zip(product.factors, product.divides, strict=True) if divides]


@dataclass(frozen=True)
class Use:
    """One measure in an expression, and the way in which the expression goes with its argument."""

    measure: Node
    argument: Node | None
    """With the sums and the factors that give it its indices. None if the expression is not monotone in it."""
    negated: bool = False
    weights: tuple[Node, ...] = ()
    """The factors that have no index. The data decide their signs."""

    def signed(self) -> Node:
        """The argument, with the sign that it has in the expression."""
        assert self.argument is not None
        span, signs = self.argument.span, []
        for weight in self.weights:
            negative = tree.Comparison(span, "<", weight, tree.Number(span, 0))
            signs.append(tree.Choice(span, negative, tree.Number(span, -1), tree.Number(span, 1)))
        product = tree.Product(span, (*signs, self.argument), (False,) * (len(signs) + 1))
        return tree.Sum(span, (product if signs else self.argument,), (self.negated,))


def uses(model: CheckedModel, node: Node, dependence: Dependence) -> Iterator[Use]:
    """The outermost measures of variables in an expression, through its `let`s, in the order of the text."""
    if not node.variable or not dependence.measure_in(node):
        return

    def inside(part: Node) -> Iterator[Use]:
        return uses(model, part, dependence)

    match node:
        case Measure():
            yield Use(node, node.body)
        case tree.Sum():
            for term, minus in zip(node.terms, node.negated, strict=True):
                yield from (replace(use, negated=use.negated != minus) for use in inside(term))
        case tree.Call(function="min" | "max"):
            yield from (use for each in node.arguments for use in inside(each))
        case tree.Reference() if isinstance(let := model.declarations[node.name], Let):
            yield from (_summed(use, let.domain) for use in inside(let.body))
        case tree.Aggregate() if node.operation != "prod":
            yield from (_summed(use, node.domain) for use in inside(node.body))
        case tree.Product() if sum(bool(each.variable) for each in node.factors) == 1:
            place = next(place for place, each in enumerate(node.factors) if each.variable)
            yield from (_weighted(use, node, place) for use in inside(node.factors[place]))
        case tree.Choice():
            for branch, test in ((node.then, node.condition), (node.otherwise, tree.Not(node.span, node.condition))):
                for use in inside(branch):
                    zero = tree.Number(node.span, 0)
                    yield replace(use, argument=use.argument and tree.Choice(node.span, test, use.argument, zero))
        case _:
            yield Use(node, None)


def _summed(use: Use, domain: tree.Domain) -> Use:
    if use.argument is None or not use.argument.free & domain.indices.keys():
        return use
    return replace(use, argument=tree.Aggregate(use.argument.span, "sum", domain, use.argument))


def _weighted(use: Use, product: tree.Product, place: int) -> Use:
    others = [(each, product.divides[at]) for at, each in enumerate(product.factors) if at != place]
    indexed = [(factor, divides) for factor, divides in others if factor.free]
    argument = use.argument
    if argument and indexed:
        factors, divides = zip((argument, False), *indexed, strict=True)
        argument = tree.Product(argument.span, factors, divides)
    return replace(use, argument=argument, weights=(*use.weights, *(each for each, _ in others if not each.free)))


def unsigned(node: Node) -> tuple[Node, bool]:
    """What an argument rises with, and whether it falls with that instead. A regret goes with its objective."""
    match node:
        case tree.Sum(terms=(only,), negated=(minus,)):
            inner, negated = unsigned(only)
            return inner, negated != minus
        case Regret(objective=objective):
            inner, negated = unsigned(objective)
            return inner, negated != objective.maximize
        case Labelled():
            return unsigned(node.body)
    return node, False


def figure(model: CheckedModel, stages: Sequence[Stage], dependence: Dependence) -> Stage | None:
    """The figure of the first stage that has one. Its expression has a value in each outcome."""
    for stage in stages:
        plain = in_one_outcome(stage.expression, dependence)
        if plain and dependence.cause(plain):
            return replace(stage, expression=plain, tolerance=None)
        if found := _first_argument(model, stage, dependence):
            return found
        if dependence.cause(stage.expression):
            return replace(stage, tolerance=None)
    # The objective is blind to the outcomes, but a limit on a measure may say which way is better.
    for row in model.constraints:
        for operator, sides in zip(row.operators, pairwise(row.sides), strict=True):
            if operator != "=":
                total = tree.Aggregate(row.span, "sum", row.domain, tree.Sum(row.span, sides, (False, True)))
                limited = Stage(row.name, "", row.span, operator == ">=", total, None)
                if found := _first_argument(model, limited, dependence):
                    return found
    return None


def neglected(model: CheckedModel, stages: Sequence[Stage], dependence: Dependence) -> Stage | None:
    """What the stages care for but do not press on in every outcome: the first argument of a measure of risk."""
    for stage in stages:
        if not in_one_outcome(stage.expression, dependence) and (found := _first_argument(model, stage, dependence)):
            return found
    expressions = [stage.expression for stage in stages]
    blind = not dependence.cause(*expressions) and not dependence.measure_in(*expressions)
    return figure(model, (), dependence) if blind else None


def _first_argument(model: CheckedModel, stage: Stage, dependence: Dependence) -> Stage | None:
    for use in uses(model, stage.expression, dependence):
        if isinstance(use.measure, Measure) and use.argument and dependence.cause(use.argument):
            named, negated = use.measure.body, use.negated
            while isinstance(named, tree.Sum) and len(named.terms) == 1:
                negated, named = negated != named.negated[0], named.terms[0]
            # Where the objective takes a cost with a minus, the figure is the cost, and its sense the other one.
            signed = tree.Sum(named.span, (use.signed(),), (negated,))
            return Stage(named.span.text, "", stage.span, stage.maximize != negated, signed, None)
    return None
