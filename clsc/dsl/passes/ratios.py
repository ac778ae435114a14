"""Ratios of variables: a row is multiplied through by its divisor, and an objective becomes one `Ratio`."""

from collections.abc import Sequence
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import CheckedModel, Constraint, Stage
from clsc.dsl.nonlinear_tree import Cleared, Ratio
from clsc.dsl.passes.fractions import Fraction, Fractions, merged
from clsc.dsl.tree import Node


def over_divisors(model: CheckedModel, stages: Sequence[Stage], log: Log) -> tuple[CheckedModel, list[Stage]]:
    """The model and some further stages, with no ratio left in a row, and each one in an objective as a `Ratio`."""
    fractions, constraints = Fractions(model), list[Constraint]()
    for row in model.constraints:
        with log.catching(row.span):
            has_ratio = any(map(fractions.of, row.sides))
            constraints += [_multiplied(each, fractions) for each in row.comparisons()] if has_ratio else [row]

    def lowered(stage: Stage) -> Stage:
        with log.catching(stage.span):
            if not (found := fractions.of(stage.expression)):
                return stage
            divisor = found.multiplier
            ratio = Ratio(stage.expression.span, _times(stage.expression, found, divisor), divisor)
            return replace(stage, expression=ratio)
        return replace(stage, expression=tree.Invalid(stage.span))

    objectives, stages = [list(map(lowered, each)) for each in model.objectives], list(map(lowered, stages))
    for name in sorted(fractions.ratio_lets & model.disaggregated.keys()):
        hint = "Declare a variable for it, disaggregate that, and require that it times the divisor is the numerator."
        log.add(error_at(model.disaggregated[name].span, f"`{name}` is a ratio, so it can't be disaggregated", hint))
    # A `let` that is a ratio has no linear form. From here on it is only reported.
    optimised = (model.optimised - fractions.ratio_lets) | fractions.parts.keys()
    changed = replace(model, declarations=model.declarations | fractions.parts, optimised=optimised)
    return replace(changed, constraints=constraints, objectives=objectives), stages


def _multiplied(row: Constraint, fractions: Fractions) -> Constraint:
    """One comparison, times its divisor if it has one."""
    found = list(map(fractions.of, row.sides))
    if (common := merged(row.sides, found)) is None:
        return row
    sides = [_times(side, own, common.multiplier) for side, own in zip(row.sides, found, strict=True)]
    return replace(row, sides=sides, divisor=common.multiplier)


def _times(node: Node, fraction: Fraction | None, divisor: Node) -> Node:
    """An expression times a divisor, given the fraction that it is, if it is one."""
    if fraction is None:
        return Cleared(node.span, (node, divisor), (False, False))
    if fraction.rest is None:
        return fraction.numerator
    return tree.Sum(node.span, (fraction.numerator, _times(fraction.rest, None, divisor)), (False, False))
