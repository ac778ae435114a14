"""What a front trades, and the model that seeks one point of it.

Limits and stages are added to the checked model, not to its matrix, because the linear form of a `max`,
a goal or a product depends on the direction in which it is used.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, listing, misuse, nearest, sentences
from clsc.dsl.linearity import Linearity
from clsc.dsl.model import CheckedModel, Constraint, Let, Stage, Variable
from clsc.dsl.source import Span
from clsc.studies.runs import Aim, Result

_SENSES = {"min": "minimize", "minimize": "minimize", "max": "maximize", "maximize": "maximize"}


@dataclass(frozen=True)
class Criterion:
    name: str
    sense: str
    expression: tree.Node
    span: Span

    @property
    def sign(self) -> int:
        """Inside a study every criterion is minimised, as this times its value."""
        return -1 if self.sense == "maximize" else 1

    @property
    def measure(self) -> str:
        """The `let` that gives its value at an answer, by a name that no model can have."""
        return f"#{self.name}"


def resolve(model: CheckedModel, texts: Sequence[str]) -> list[Criterion]:
    if isinstance(texts, str) or len(texts) < 2:
        raise misuse("a trade-off needs two objectives or more", "Give --objective once for each; in Python, a list.")
    found = [_criterion(model, str(text)) for text in texts]
    for place, each in enumerate(found):
        if any(other.name == each.name for other in found[:place]):
            raise misuse(f"`{each.name}` is twice among the objectives", "Give it once.")
        if not each.expression.variable:
            raise misuse(f"`{each.name}` depends on no variable, so it can't be traded")
    _require_linear(model, found)
    return found


def _criterion(model: CheckedModel, text: str) -> Criterion:
    word, colon, name = (part.strip() for part in text.rpartition(":"))
    if colon and word not in _SENSES:
        raise misuse(f"`{word}` in `{text}` is no sense", f"Write `min:{name}` or `max:{name}`.")
    known = _known(model)
    if name not in known:
        if isinstance(model.declarations.get(name), Let | Variable):
            raise misuse(
                f"`{name}` has subscripts, so it is no one number", "Name its sum with a `let`, and trade that."
            )
        names = list(dict.fromkeys(each.name for each in known.values()))
        hint = sentences(nearest(name, names), f"It has {listing([f'`{each}`' for each in names], most=20) or 'none'}.")
        raise misuse(f"the model has no objective, goal or `let` called `{name}`", hint)
    return replace(known[name], sense=_SENSES[word]) if colon else known[name]


def _known(model: CheckedModel) -> dict[str, Criterion]:
    """An objective's name wins over a goal's, and that over a `let`'s."""
    known: dict[str, Criterion] = {}
    stages = [stage for objective in model.objectives for stage in objective]
    for stage in stages:
        criterion = Criterion(stage.name, "maximize" if stage.maximize else "minimize", stage.expression, stage.span)
        for name in (stage.name, stage.tag, stage.tag.strip("()")):
            known.setdefault(name or stage.name, criterion)
    for name, declared in model.declarations.items():
        if isinstance(declared, Let | Variable) and not declared.domain.indices:
            senses = {stage.maximize for stage in stages if _is_just(stage.expression, name)}
            varies = isinstance(declared, Variable) or bool(declared.body.variable)
            kind = "let" if isinstance(declared, Let) else "variable"
            reference = tree.Reference(declared.span, name, kind, (), varies)
            sense = "maximize" if senses == {True} else "minimize"
            known.setdefault(name, Criterion(name, sense, reference, declared.span))
    return known


def _is_just(node: tree.Node, name: str) -> bool:
    return isinstance(node, tree.Reference) and node.name == name


def _uses(node: tree.Node) -> set[str]:
    return {each.name for each in node.walk() if isinstance(each, tree.Reference | tree.SetName)}


def _optimised(model: CheckedModel, traded: Sequence[Criterion]) -> set[str]:
    return model.optimised | model.closure(name for each in traded for name in _uses(each.expression))


def _require_linear(model: CheckedModel, traded: Sequence[Criterion]) -> None:
    """A `let` that was only reported could be any formula until now."""
    for name in sorted(_optimised(model, traded) - model.optimised):
        if isinstance(let := model.declarations[name], Let):
            try:
                Linearity(model).check(let.body)
            except ClscError as error:
                hint = f"`{name}` is traded here, so it must be fit for an objective."
                raise ClscError([replace(each, hint=hint) for each in error.diagnostics]) from None


def aimed(model: CheckedModel, traded: Sequence[Criterion], aim: Aim) -> tuple[CheckedModel, list[Stage]]:
    """A copy of the model with a row for each finite limit, and the stages to solve it by."""
    declarations, constraints = dict(model.declarations), list(model.constraints)
    for each, limit in zip(traded, aim.limits, strict=True):
        span, once = each.span, tree.Domain(each.span, (), None, {})
        declarations[each.measure] = Let(
            name=each.measure, span=span, description="", uses=_uses(each.expression), domain=once, body=each.expression
        )
        if math.isfinite(limit):
            sides, operator = [each.expression, tree.Number(span, each.sign * limit)], "<=" if each.sign > 0 else ">="
            constraints.append(Constraint(f"{each.name}.limit", "", span, "", once, sides, [operator], False))
    changed = replace(model, declarations=declarations, constraints=constraints, optimised=_optimised(model, traded))
    return changed, [_stage(traded, weights) for weights in aim.stages]


def _stage(traded: Sequence[Criterion], weights: Sequence[float]) -> Stage:
    weighted = [(each, weight) for each, weight in zip(traded, weights, strict=True) if weight]
    first, span = weighted[0][0], weighted[0][0].span
    if len(weighted) == 1:
        return Stage(first.name, "", span, first.sign < 0, first.expression, None)
    terms = tuple(
        tree.Product(span, (tree.Number(span, each.sign * weight), each.expression), (False, False))
        for each, weight in weighted
    )
    return Stage("augmentation", "", span, False, tree.Sum(span, terms, (False,) * len(terms)), None)


def measured(result: Result, traded: Sequence[Criterion]) -> dict[str, float | None]:
    """Each criterion's value. The `let`s that gave them are taken out of the result."""
    values = {each.name: result["values"].get(each.measure) for each in traded}
    for part in result.values():
        for each in traded if isinstance(part, dict) else ():
            part.pop(each.measure, None)
    return values
