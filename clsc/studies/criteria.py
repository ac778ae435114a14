"""What a front trades, and the model that seeks one point of it.

Limits and stages are added to the checked model, not to its matrix, because the linear form of a `max`,
a goal or a product depends on the direction in which it is used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, product

from clsc.backends.results.schema import ResultDict
from clsc.dsl import tree
from clsc.dsl.checking.linearity import Linearity, linear_parts
from clsc.dsl.diagnostics import ClscError, Log, listing, nearest, sentences, usage_error
from clsc.dsl.model import CheckedModel, Constraint, Declaration, Goal, Indexed, Let, Preference, Stage, Variable
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.passes.objectives import in_the_mean
from clsc.dsl.passes.ratios import over_divisors
from clsc.dsl.passes.robust import Counterpart
from clsc.dsl.source import Span
from clsc.studies.runs import EpsilonProblem

_SENSES = {"min": "minimize", "minimize": "minimize", "max": "maximize", "maximize": "maximize"}


@dataclass(frozen=True)
class TradedObjective:
    """One criterion of a front: an objective, a goal or a `let`, with its sense."""

    name: str
    sense: str
    expression: tree.Node
    span: Span

    @property
    def sign(self) -> int:
        """The factor that makes it a cost: inside a study every criterion is minimised."""
        return -1 if self.sense == "maximize" else 1

    @property
    def measure(self) -> str:
        """The `let` that gives its value at an answer, by a name that no model can have."""
        return f"#{self.name}"


def resolve(model: CheckedModel, texts: Sequence[str]) -> list[TradedObjective]:
    if isinstance(texts, str) or len(texts) < 2:
        raise usage_error(
            "a trade-off needs two objectives or more", "Give --objective once for each; in Python, a list."
        )
    found = [_criterion(model, str(text)) for text in texts]
    if model.outcomes:
        # A limit on a criterion is on its mean, as the objective is, and not on its value in each outcome.
        found = [replace(each, expression=in_the_mean(each.expression, Dependence(model))) for each in found]
    for place, each in enumerate(found):
        if any(other.name == each.name for other in found[:place]):
            raise usage_error(f"`{each.name}` is twice among the objectives", "Give it once.")
        _require_tradable(model, each)
    return found


def _criterion(model: CheckedModel, text: str) -> TradedObjective:
    """The criterion that `[sense:]name` stands for.

    An objective's name wins over a goal's, and that over a `let`'s. With a sense, the `let` wins over the goal.
    """
    word, colon, name = (part.strip() for part in text.rpartition(":"))
    if colon and word not in _SENSES:
        raise usage_error(f"`{word}` in `{text}` is no sense", f"Write `min:{name}` or `max:{name}`.")
    objectives, goals, values = _objectives(model), {each.label: each for each in model.criteria}, _values(model)
    if name in objectives:
        found = objectives[name]
    elif name in goals and not (colon and name in values):
        found = _of_goal(model, goals[name], bool(colon))
    elif name in values:
        found = values[name]
    elif isinstance(model.declarations.get(name), Let | Variable):
        raise usage_error(
            f"`{name}` has subscripts, so it is no one number", "Name its sum with a `let`, and trade that."
        )
    else:
        names = list(dict.fromkeys([*(each.name for each in objectives.values()), *goals, *values]))
        hint = sentences(nearest(name, names), f"It has {listing([f'`{each}`' for each in names], most=20) or 'none'}.")
        raise usage_error(f"the model has no objective, goal or `let` called `{name}`", hint)
    return replace(found, sense=_SENSES[word]) if colon else found


def _objectives(model: CheckedModel) -> dict[str, TradedObjective]:
    """Every stage, by its name and by its number."""
    known: dict[str, TradedObjective] = {}
    for stage in chain(*model.objectives):
        criterion = TradedObjective(
            stage.name, "maximize" if stage.maximize else "minimize", stage.expression, stage.span
        )
        for name in (stage.name, stage.tag, stage.tag.strip("()")):
            known.setdefault(name or stage.name, criterion)
    return known


def _values(model: CheckedModel) -> dict[str, TradedObjective]:
    """Each `let` and variable with no subscripts. One that the model only ever maximises is maximised here too."""
    known = {}
    for name, declared in model.declarations.items():
        picks_branch = isinstance(declared, Variable) and declared.internal
        if isinstance(declared, Let | Variable) and not declared.domain.indices and not picks_branch:
            senses = {stage.maximize for stage in chain(*model.objectives) if _is_just(stage.expression, name)}
            sense = "maximize" if senses == {True} else "minimize"
            known[name] = TradedObjective(name, sense, _reference(declared), declared.span)
    if model.criteria:
        span, targets = model.criteria[0].span, [each.target for each in model.criteria if isinstance(each, Goal)]
        sides = [each.value for each in model.criteria] + targets
        total = tree.Deviation(span, False, next((side.variable for side in sides if side.variable), None))
        known.setdefault("deviation", TradedObjective("deviation", "minimize", total, span))
    return known


def _of_goal(model: CheckedModel, goal: Indexed, sense_given: bool) -> TradedObjective:
    """A goal's unwanted deviation, in its own units and summed over its keys; or a preference's value."""
    assert isinstance(goal, Goal | Preference)
    span, keyed = goal.span, bool(goal.domain.indices)
    if isinstance(goal, Goal):
        sides = tuple(_reference(model.declarations[name]) for name in goal.unwanted)
        miss: tree.Node = tree.Sum(span, sides, (False,) * len(sides))
        return TradedObjective(
            goal.label, "minimize", tree.Aggregate(span, "sum", goal.domain, miss) if keyed else miss, span
        )
    if keyed:
        raise usage_error(
            f"`{goal.label}` has subscripts, so it is no one number", "Name a sum with a `let`, and trade that."
        )
    if len(goal.limits) > 1 and not sense_given:
        hint = f"Write `min:{goal.label}` or `max:{goal.label}`."
        raise usage_error(f"`{goal.label}` is preferred in a range, so neither more nor less is better", hint)
    return TradedObjective(goal.label, "maximize" if "above" in goal.limits else "minimize", goal.value, span)


def _reference(declared: Declaration) -> tree.Reference:
    """A reference to a `let` or a variable, at the indices of its own domain."""
    assert isinstance(declared, Let | Variable)
    kind, varies = ("let", bool(declared.body.variable)) if isinstance(declared, Let) else ("variable", True)
    return tree.Reference(declared.span, declared.name, kind, declared.domain.key(), varies)


def _is_just(node: tree.Node, name: str) -> bool:
    return isinstance(node, tree.Reference) and node.name == name


def _require_tradable(model: CheckedModel, criterion: TradedObjective) -> None:
    name = criterion.name
    if not criterion.expression.variable:
        raise usage_error(f"`{name}` depends on no variable, so it can't be traded")
    ranks = [each.options.get("priority") if isinstance(each, Goal) else None for each in model.criteria]
    levels = {1 if rank is None else rank.value if isinstance(rank, tree.Number) else math.nan for rank in ranks}
    if model.holds_deviation(criterion.expression) and (len(levels) > 1 or math.nan in levels):
        raise usage_error(
            f"`{name}` is a number for each priority, so it can't be traded", "Trade the goals by their names."
        )
    try:
        # A `let` that was only reported could be any formula until now.
        model, (stage,) = _over_divisors(model, [_stage(criterion)])
        for part in linear_parts(stage.expression):
            Linearity(model, advice="").check(part)
    except ClscError as error:
        why = f"`{name}` is traded here, so it must be fit for an objective."
        raise ClscError([replace(each, hint=sentences(each.hint, why)) for each in error.diagnostics]) from None


def aimed(
    model: CheckedModel, traded: Sequence[TradedObjective], aim: EpsilonProblem
) -> tuple[CheckedModel, list[Stage]]:
    """A copy of the model with a row for each finite limit, and the stages to solve it by."""
    declarations, constraints, optimised = dict(model.declarations), list(model.constraints), set(model.optimised)
    for each, limit in zip(traded, aim.limits, strict=True):
        span, once, uses = each.span, tree.Domain(each.span, (), None, {}), model.mentions(each.expression)
        optimised |= model.closure(uses)
        # Its limit and its stage get their worst cases from the pass, but a `let` would not.
        body = Counterpart(model).worst_case(each.expression, each.sign < 0) if model.uncertain else each.expression
        declarations[each.measure] = Let(
            name=each.measure, span=span, description="", uses=uses, domain=once, body=body
        )
        if math.isfinite(limit):
            sides, operator = [each.expression, tree.Number(span, each.sign * limit)], "<=" if each.sign > 0 else ">="
            constraints.append(Constraint(f"{each.name}.limit", "", span, "", once, sides, [operator], False))
    changed = replace(model, declarations=declarations, constraints=constraints, optimised=optimised)
    changed, alone = _over_divisors(changed, list(map(_stage, traded)))
    return changed, [stage for weights in aim.stages for stage in _weighted(alone, weights)]


def _over_divisors(model: CheckedModel, stages: list[Stage]) -> tuple[CheckedModel, list[Stage]]:
    result = over_divisors(model, stages, log := Log())
    log.raise_errors()
    return result


def _stage(criterion: TradedObjective) -> Stage:
    return Stage(criterion.name, "", criterion.span, criterion.sign < 0, criterion.expression, None)


def _weighted(alone: Sequence[Stage], weights: Sequence[float]) -> list[Stage]:
    """The stage of a weighted sum. A ratio can't be a term of one, so it follows as a stage of its own."""
    chosen = [(each, weight) for each, weight in zip(alone, weights, strict=True) if weight]
    ratios = [each for each, _ in chosen if isinstance(each.expression, Ratio)]
    linear = [(each, -weight if each.maximize else weight) for each, weight in chosen if each not in ratios]
    if not linear[1:]:
        return [*(each for each, _ in linear), *ratios]
    span = linear[0][0].span
    terms = tuple(tree.Product(span, (tree.Number(span, by), each.expression), (False, False)) for each, by in linear)
    return [Stage("augmentation", "", span, False, tree.Sum(span, terms, (False,) * len(terms)), None), *ratios]


def measured(result: ResultDict, traded: Sequence[TradedObjective]) -> dict[str, float | None]:
    """Each criterion's value. The `let`s that gave them are taken out of the result."""
    values = {each.name: result["values"].get(each.measure) for each in traded}
    for part, each in product(result.values(), traded):
        if isinstance(part, dict):
            part.pop(each.measure, None)
    return values
