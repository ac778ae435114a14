"""What a caller picks from a checked model: an objective, a scenario, and values of their own."""

from collections.abc import Mapping
from typing import Any

from clsc.dsl.diagnostics import listing, nearest, sentences, usage_error
from clsc.dsl.model import Change, CheckedModel, Criterion, Let, Parameter, Stage, Supplied, Variable


def _choose(name: str, known: Mapping[str, Any], noun: str) -> Any:
    if not isinstance(name, str) or name not in known:
        choices = f"It has {listing([f'`{each}`' for each in known], most=20)}." if known else ""
        raise usage_error(f"the model has no {noun} `{name}`", sentences(nearest(str(name), known), choices))
    return known[name]


def stages(model: CheckedModel, objective: str | None) -> list[Stage]:
    """An objective goes by the name or the number of its first stage."""
    if objective is None:
        return model.objectives[0] if model.objectives else []
    known = {each[0].name: each for each in model.objectives}
    numbered = [each for each in model.objectives if each[0].tag and each[0].tag in (objective, f"({objective})")]
    chosen: list[Stage] = numbered[0] if numbered and objective not in known else _choose(objective, known, "objective")
    return chosen


def scenario(model: CheckedModel, name: str | None) -> list[Change]:
    return [] if name is None else list(_choose(name, model.scenarios, "scenario"))


def supplied(model: CheckedModel, params: Mapping[str, Any] | None) -> list[Supplied]:
    if params is not None and not isinstance(params, Mapping):
        raise usage_error("`params` must be a mapping from names to values")
    known = {name: each for name, each in model.declarations.items() if not isinstance(each, Let | Criterion)}
    return [Supplied(name, _choose(name, known, "parameter").span, value) for name, value in (params or {}).items()]


def variable(model: CheckedModel, name: str) -> Variable:
    known = {each: declared for each, declared in model.declarations.items() if isinstance(declared, Variable)}
    chosen: Variable = _choose(name, known, "variable")
    return chosen


def binaries(model: CheckedModel) -> list[str]:
    """The binary variables that have one value for all outcomes."""
    declared = (each for each in model.declarations.values() if isinstance(each, Variable) and not each.internal)
    return [
        each.name for each in declared if each.kind == "binary" and (not model.outcomes or each.name in model.first)
    ]


def numeric_parameters(model: CheckedModel) -> list[str]:
    declared = (each for each in model.declarations.values() if isinstance(each, Parameter))
    return [each.name for each in declared if each.kind in ("number", "integer")]
