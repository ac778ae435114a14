"""Decomposition by outcome: the model of one outcome, and the model that puts their answers together.

With the first decisions fixed, the outcomes are independent. Each is solved with no measures, and reports the values
that the measures need. The summary model then has those values in place of the later decisions, and no rows.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.model import Bound, CheckedModel, Declaration, Let, Stage, Variable
from clsc.dsl.passes import objectives, refusals
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Labelled, Measure, Recorded

HOISTED = "#argument "
"""How the name of a `let` for a measure's argument begins. No model can have such a name."""


def without_measures(model: CheckedModel, stages: Sequence[Stage], keep_checks: bool = False) -> CheckedModel:
    """The model less all that looks at several outcomes. Its rows and these stages must hold no measure."""
    dependence = Dependence(model)
    checks = [each for each in model.checks if keep_checks or not dependence.measure_in(each.domain, each.condition)]
    checked = model.closure(model.mentions(*(node for each in checks for node in (each.domain, each.condition))))
    dropped = dependence.measuring - checked
    declarations = {name: each for name, each in model.declarations.items() if name not in dropped}
    others = [each for each in model.objectives if not dependence.measure_in(*(it.expression for it in each))]
    used = [*(node for row in model.constraints for node in row.expressions()), *(it.expression for it in stages)]
    return replace(
        model,
        declarations=declarations,
        checks=checks,
        objectives=[list(stages), *others] if stages else others,
        optimised=model.closure(model.mentions(*used)),
    )


def plain_stages(model: CheckedModel, stages: Sequence[Stage]) -> list[Stage] | None:
    """The stages of one outcome, if each of these is just their mean. A tolerance on a mean is shared among them."""
    dependence, found = Dependence(model), []
    for stage in stages:
        expression = objectives.in_one_outcome(stage.expression, dependence)
        if expression is None or stage.tolerance:
            return None
        found.append(replace(stage, expression=expression))
    return found


def recourse_stages(model: CheckedModel, stages: Sequence[Stage], weigh: Callable[[Node], float]) -> list[Stage] | None:
    """The stages by which each outcome alone reaches the optimum of all together, for fixed first decisions.

    There are such stages if the objective is a mean, or if all its measures are of one figure and gain from moving it
    one way. `weigh` gives the value of a factor that is data.
    """
    if refusals.tie(model):
        return None
    if (plain := plain_stages(model, stages)) is not None:
        return plain
    stage, dependence = stages[0], Dependence(model)
    if stages[1:] or model.holds_deviation(stage.expression):
        return None
    found: dict[tuple[str, bool], tuple[Node, bool]] = {}
    for use in objectives.uses(model, objectives.in_the_mean(stage.expression, dependence), dependence):
        if not isinstance(use.measure, Measure) or use.argument is not use.measure.body or use.tests:
            return None
        figure, negated = objectives.unsigned(use.measure.body)
        if dependence.measure_in(figure, *use.weights) or dependence.cause(*use.weights):
            return None
        weights = list(map(weigh, use.weights))
        if all(weights) and dependence.cause(figure):
            falls = (negated + use.negated + sum(each < 0 for each in weights)) % 2 == 1
            text, opposite = _formula(model, figure)
            found.setdefault((text, stage.maximize ^ falls ^ opposite), (figure, stage.maximize != falls))
    if len(found) != 1:
        return None
    ((figure, maximize),) = found.values()
    return [Stage(figure.span.text, "", stage.span, maximize, figure, None)]


def _formula(model: CheckedModel, node: Node) -> tuple[str, bool]:
    """The text that a figure comes to through plain `let`s, by which two are known to be one, and if it is negated."""
    negated = False
    while isinstance(node, tree.Reference) and not node.subscripts:
        if not isinstance(let := model.declarations[node.name], Let):
            break
        node, minus = objectives.unsigned(let.body)
        negated ^= minus
    return "".join(node.span.verbatim.split()), negated


def hoisted(model: CheckedModel, stages: Sequence[Stage]) -> tuple[CheckedModel, list[Stage]]:
    """The model with a `let` for each measured formula, so that an outcome reports its value and not all its terms."""
    dependence, declarations = Dependence(model), dict(model.declarations)

    def hoist(node: Node, domain: tree.Domain | None) -> Node:
        """`domain` has the keys at which the node is evaluated, if it is at every one of them."""
        if isinstance(node, Measure | Labelled) and not _is_whole_name(body := node.body):
            keys = domain if body.free else tree.Domain(body.span, (), None, {})
            if keys and dependence.cause(body) and not dependence.measure_in(body, keys):
                name, uses = f"{HOISTED}{len(declarations)}", model.mentions(keys, body)
                declarations[name] = Let(name=name, span=body.span, description="", uses=uses, domain=keys, body=body)
                return replace(node, body=tree.Reference(body.span, name, "let", keys.key(), bool(body.variable)))
        # Beside a factor that may be absent at a key, a formula need not have its data there.
        gated = isinstance(node, tree.Product) and (
            sum(bool(it.free) for it in node.factors) > 1
            or any(isinstance(it, tree.Reference) and it.sparse for it in node.factors)
        )
        everywhere = isinstance(node, tree.Sum | tree.Product | tree.Call | Measure) and not gated
        return node.mapped(lambda child: hoist(child, domain if everywhere else None))

    for name, let in model.declarations.items():
        if isinstance(let, Let) and name in dependence.measuring and not let.internal:
            body = hoist(let.body, let.domain)
            declarations[name] = replace(let, body=body, uses=model.mentions(let.domain, body))
    means = (objectives.in_the_mean(each.expression, dependence) for each in stages)
    stages = [replace(each, expression=hoist(mean, None)) for each, mean in zip(stages, means, strict=True)]
    return replace(model, declarations=declarations), stages


def _is_whole_name(node: Node) -> bool:
    """Whether it is a reference whose record would be no larger than a `let` for it."""
    return isinstance(node, tree.Reference) and all(isinstance(each, tree.Index) for each in node.subscripts)


def summary(model: CheckedModel, stages: Sequence[Stage], whole: bool) -> tuple[CheckedModel, list[str]]:
    """The model over recorded values, and the names that need a record.

    It keeps all that does not depend on the outcome, each outcome's single figures, and what the measures use. With
    `whole` it keeps everything.
    """
    assert model.outcomes is not None
    dependence, kept, recorded = Dependence(model), dict[str, Declaration](), []
    checks = [each for each in model.checks if dependence.measure_in(each.domain, each.condition)]
    pending = [name for name, each in model.declarations.items() if whole or _is_summarised(each, dependence)]
    pending += model.mentions(*(each.expression for each in stages))
    pending += model.mentions(*(node for each in checks for node in (each.domain, each.condition)))
    while pending:
        if (name := pending.pop()) in kept:
            continue
        declared = kept[name] = model.declarations[name]
        measure_free = name in dependence.indexed and name not in dependence.measuring
        if isinstance(declared, Let | Variable) and measure_free and not declared.internal:
            kept[name] = _from_record(model, declared)
            recorded.append(name)
        pending += kept[name].uses
        for change in model.outcomes.changes:
            if change.target == name:
                pending += model.mentions(change.value, *filter(None, change.selectors))
    declarations = {name: kept[name] for name in model.declarations if name in kept}
    result = replace(model, declarations=declarations, constraints=[], checks=checks, objectives=[list(stages)])
    result.optimised = result.closure(result.mentions(*(each.expression for each in stages)))
    result.disaggregated = {name: cut for name, cut in model.disaggregated.items() if name in kept and not cut.grid}
    return result, recorded


def _is_summarised(declared: Declaration, dependence: Dependence) -> bool:
    if declared.name not in dependence.indexed:
        return True
    return isinstance(declared, Let | Variable) and not declared.internal and not declared.domain.indices


def _from_record(model: CheckedModel, declared: Let | Variable) -> Declaration:
    value, uses = Recorded(declared.span, declared.name, declared.domain.key()), model.mentions(declared.domain)
    if isinstance(declared, Let):
        return replace(declared, body=value, uses=uses)
    return replace(declared, bounds=[Bound(">=", value), Bound("<=", value)], uses=uses)
