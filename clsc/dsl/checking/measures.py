"""Checks the functions of uncertainty: measures over the outcomes, and draws from distributions."""

from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.checking import values
from clsc.dsl.checking.names import Names, Scope, already_reported
from clsc.dsl.diagnostics import error_at, nearest
from clsc.dsl.parsing.syntax import Syntax, ungrouped
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Draw, Labelled, Measure, Probability, Regret
from clsc.dsl.vocabulary import DISTRIBUTIONS


def measure(call: Syntax, arguments: list[Syntax], scope: Scope) -> Node:
    function = call[0].text
    require_outcomes(call[0], f"`{function}` runs over the outcomes", scope.names)
    inner = replace(scope, labels=scope.labels or ())
    if function == "regret":
        return Regret(call.span, _objective(ungrouped(arguments[0]), inner))
    level = probability(arguments[1], scope) if function == "cvar" else None
    return Measure(call.span, function, values.number(arguments[0], inner), level)


def has_outcomes(names: Names) -> bool:
    return any(each.syntax.kind == "outcome" for each in names.text.statements)


def require_outcomes(place: Syntax, need: str, names: Names) -> None:
    if has_outcomes(names):
        return
    if "outcome" in names.text.doubtful or not names.text.complete:
        raise already_reported()
    hint = "Add an `outcome` statement, such as `outcome o: demand *= level[o]`."
    raise error_at(place.span, f"{need}, but the model has none", hint)


def probability(syntax: Syntax, scope: Scope) -> Node:
    value = values.data(values.number(syntax, scope), "a probability")
    if isinstance(value, tree.Number) and not 0 <= value.value <= 1:
        hint = f"Write `{value.span.text}%` for per cent." if 1 < value.value <= 100 else ""
        raise error_at(value.span, f"a probability must be from 0 to 1, but this is {value.span.text}", hint)
    return Probability(value.span, value)


def named_stages(names: Names) -> dict[str, Syntax]:
    """The syntax of each objective that has a name."""
    statements = (each.syntax for each in names.text.statements if each.syntax.kind in ("objective", "later"))
    stages = [stage for statement in statements for stage in statement.children if stage[1]]
    return {stage[1][0].text: stage for stage in stages if stage[1][0].kind == "NAME"}


def labelled(token: Syntax, scope: Scope) -> Labelled | None:
    """The objective that has this label, if any has."""
    label, under_way = token.text, scope.labels or ()
    if (stage := named_stages(scope.names).get(label)) is None:
        return None
    if label in under_way:
        hint = "Name its value in each outcome with a `let`, and measure that."
        raise error_at(token.span, f"the objective `{label}` is defined in terms of itself", hint)
    body = values.number(stage[2], Scope(scope.names, scope.uses, labels=(*under_way, label)))
    return Labelled(token.span, label, stage[0].kind == "MAXIMIZE", body)


def _objective(syntax: Syntax, scope: Scope) -> Labelled:
    if syntax.word and (found := labelled(syntax[0], scope)):
        return found
    hint = nearest(syntax.span.text, named_stages(scope.names)) or "Write `minimize cost: …`, and then `regret(cost)`."
    raise error_at(syntax.span, f"`regret` takes the label of an objective, and `{syntax.span.text}` is none", hint)


def draw(call: Syntax, arguments: list[Syntax], scope: Scope) -> Node:
    distribution = call[0].text
    if scope.outcome is None:
        hint = f"Write `outcome o in 1..100: x = {call.span.text}`, where `x` is a parameter."
        raise error_at(call[0].span, f"`{distribution}` can stand only in the changes of an `outcome`", hint)
    if not scope.indices.keys() >= set(scope.draw_key):
        raise error_at(call[0].span, "a draw can't stand here, where the outcome is not known")
    draws = [each for each in scope.outcome.walk() if each.kind == "call" and each[0].text in DISTRIBUTIONS]
    key = tuple(tree.Index(call.span, name, roots=scope.indices[name]) for name in scope.draw_key)
    numbers = tuple(values.number(each, scope) for each in arguments)
    return Draw(call.span, distribution, numbers, key, draws.index(call))
