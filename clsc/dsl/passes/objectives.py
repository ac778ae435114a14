"""What an objective asks of each outcome: its mean by default, the measures that it uses, and its figure.

The figure is the number by which outcomes are compared. It is the objective's own value in an outcome or, under a
measure of risk, that measure's argument.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, Criterion, Figure, Goal, Let, Preference, Stage
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.source import Span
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
    """The factors that have no index and are the same in all outcomes. The data decide their signs."""
    tests: tuple[Node, ...] = ()
    """The conditions of that kind under which it counts, outermost first."""


def uses(model: CheckedModel, node: Node, dependence: Dependence) -> Iterator[Use]:
    """The outermost measures of variables in an expression, through its `let`s and goals, in the order of the text."""
    if not node.variable or not dependence.measure_in(node):
        return

    def inside(part: Node, negated: bool = False) -> Iterator[Use]:
        return (replace(use, negated=use.negated != negated) for use in uses(model, part, dependence))

    match node:
        case Measure():
            yield Use(node, node.body)
        case tree.Sum():
            for term, minus in zip(node.terms, node.negated, strict=True):
                yield from inside(term, minus)
        case tree.Call(function="min" | "max"):
            yield from (use for each in node.arguments for use in inside(each))
        case tree.Reference() if isinstance(let := model.declarations[node.name], Let):
            yield from (_at_key(use, let, node) for use in inside(let.body))
        case tree.Fallback() if not node.alternative.variable:
            yield from inside(node.reference)
        case tree.Aggregate() if node.operation != "prod":
            yield from (_summed(use, node.domain) for use in inside(node.body))
        case tree.Product() if sum(bool(each.variable) for each in node.factors) == 1:
            place = next(place for place, each in enumerate(node.factors) if each.variable)
            yield from (_weighted(use, node, place, dependence) for use in inside(node.factors[place]))
        case tree.Choice():
            closed = not node.condition.free and not dependence.cause(node.condition)
            for test, branch in ((node.condition, node.then), (tree.Not(node.span, node.condition), node.otherwise)):
                for use in inside(branch):
                    yield replace(use, tests=(test, *use.tests)) if closed else _where(use, test)
        case tree.Deviation():
            for each in model.criteria:
                yield from (_summed(use, each.domain) for use in inside(_excess(each)))
        case _:
            yield Use(node, None)


def _excess(criterion: Criterion) -> Node:
    """What a goal's or a preference's penalty rises with."""
    span, value = criterion.span, criterion.value
    if isinstance(criterion, Goal):
        value, sides = tree.Sum(span, (value, criterion.target), (False, True)), criterion.unwanted
        rises = {side.endswith(".over") for side in sides}
    else:
        assert isinstance(criterion, Preference)
        rises = {side == "below" for side in criterion.limits}
    return tree.Call(span, "abs", (value,)) if len(rises) > 1 else tree.Sum(span, (value,), (not rises.pop(),))


def _summed(use: Use, domain: tree.Domain) -> Use:
    if use.argument is None or not use.argument.free & domain.indices.keys():
        return use
    return replace(use, argument=tree.Aggregate(use.argument.span, "sum", domain, use.argument))


def _where(use: Use, condition: Node) -> Use:
    """As a sum of one term or none, so that elsewhere it is absent, and no factor beside it is read."""
    if use.argument is None:
        return use
    once = tree.Domain(condition.span, (), condition, {})
    return replace(use, argument=tree.Aggregate(use.argument.span, "sum", once, use.argument))


def _at_key(use: Use, let: Let, reference: tree.Reference) -> Use:
    """A use in a `let`'s body, with the reference's subscripts in place of the `let`'s indices."""
    if use.argument is None or not reference.subscripts:
        return use
    if tree.indices_bound_in(use.argument) & reference.free:
        return replace(use, argument=None)
    key = dict(zip(let.domain.indices, reference.subscripts, strict=True))

    def substituted(node: Node) -> Node:
        if isinstance(node, tree.Index):
            return key.get(node.name, node)
        return node.mapped(substituted) if node.free & key.keys() else node

    return _where(replace(use, argument=substituted(use.argument)), tree.Has(reference.span, reference))


def _weighted(use: Use, product: tree.Product, place: int, dependence: Dependence) -> Use:
    others = [(each, product.divides[at]) for at, each in enumerate(product.factors) if at != place]
    varying = [(factor, divides) for factor, divides in others if factor.free or dependence.cause(factor)]
    argument = use.argument
    if argument and varying:
        factors, divides = zip((argument, False), *varying, strict=True)
        argument = tree.Product(argument.span, factors, divides)
    weights = (factor for factor, divides in others if (factor, divides) not in varying)
    return replace(use, argument=argument, weights=(*use.weights, *weights))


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


def figures(model: CheckedModel, stages: Sequence[Stage], dependence: Dependence) -> Iterator[Figure]:
    """The candidates for the figure, stage by stage. The data may switch one off, by a condition or a weight of 0."""
    for stage in stages:
        plain = in_one_outcome(stage.expression, dependence)
        if plain and dependence.cause(plain):
            yield Figure(stage.name, stage.span, stage.maximize, plain)
            return
        yield from _arguments(model, stage, dependence)
        if dependence.cause(stage.expression):
            yield Figure(stage.name, stage.span, stage.maximize, stage.expression)
            return
    # The objective is blind to the outcomes, but a limit on a measure may say which way is better.
    for row in model.constraints:
        for operator, sides in zip(row.operators, pairwise(row.sides), strict=True):
            if operator != "=":
                total = tree.Aggregate(row.span, "sum", row.domain, tree.Sum(row.span, sides, (False, True)))
                yield from _arguments(model, Stage(row.name, "", row.span, operator == ">=", total, None), dependence)


def neglected(model: CheckedModel, stages: Sequence[Stage], dependence: Dependence) -> Iterator[Figure]:
    """What the stages care for but do not press on in every outcome: the arguments of their measures."""
    for stage in stages:
        if not in_one_outcome(stage.expression, dependence):
            yield from _arguments(model, stage, dependence)
    expressions = [stage.expression for stage in stages]
    if not dependence.cause(*expressions) and not dependence.measure_in(*expressions):
        yield from figures(model, (), dependence)


def risk(model: CheckedModel, stages: Sequence[Stage]) -> Span | None:
    """The place of a measure of variables in these stages that is no mean, if there is one."""
    nodes = model.reached(*(stage.expression for stage in stages))
    return next((it.span for it in nodes if isinstance(it, Measure) and it.function != "mean" and it.variable), None)


def _arguments(model: CheckedModel, stage: Stage, dependence: Dependence) -> Iterator[Figure]:
    for use in uses(model, stage.expression, dependence):
        if isinstance(use.measure, Measure) and (argument := use.argument) and dependence.cause(argument):
            name, negated = f"the sum of {use.measure.body.span.text}", use.negated
            if argument is use.measure.body:
                # The figure of `-cvar(-profit, 90%)` is the profit.
                while isinstance(argument, tree.Sum) and len(argument.terms) == 1:
                    negated, argument = negated != argument.negated[0], argument.terms[0]
                name = argument.span.text
            yield Figure(name, stage.span, stage.maximize != negated, argument, use.weights, use.tests)
