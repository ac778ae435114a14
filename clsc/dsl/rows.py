"""Checks constraints, `check`s and objectives."""

from __future__ import annotations

from clsc.dsl import conditions, sets, values
from clsc.dsl.diagnostics import fault, unsupported
from clsc.dsl.linearity import require_linear
from clsc.dsl.model import Check, Constraint, Stage
from clsc.dsl.names import Scope
from clsc.dsl.source import Span
from clsc.dsl.syntax import Syntax
from clsc.dsl.tree import Domain, Node


def check_constraint(statement: Syntax, scope: Scope) -> Constraint:
    marker, label, relation, when, tail = statement.children
    name, own_domain, tag = ("", None, label[0]) if label.kind == "tag" else (label[0].text, label[1], label[2])
    if when:
        raise unsupported(when.span, "`when`")
    domain = _domain(label.span, [each for each in (own_domain, tail[1]) if each], scope)
    scope = scope.binding(domain.indices)
    while relation.kind == "group":
        relation = relation[0]
    if relation.kind != "compare":
        hint = "Write `left <= right`, `>=` or `=`. For two relations, write two constraints."
        raise fault(relation.span, "a constraint must be a comparison", hint)
    operators = [conditions.OPERATORS[each.kind] for each in relation.children[1::2]]
    sides = [_linear(side, scope) for side in relation.children[::2]]
    for operator, token in zip(operators, relation.children[1::2], strict=True):
        if operator in ("<", ">", "!="):
            hint = "A solver can't keep a strict inequality. Use `<=`, `>=` or `=`; to test data, use `check`."
            raise fault(token.span, f"`{operator}` is for data only", hint)
    balance = bool(marker) or (name == "balance" and operators == ["="])
    if balance and operators != ["="]:
        hint = "Write `goods in = goods out`, or drop the word `balance`."
        raise fault(relation.span, "a balance must be one equation", hint)
    description = tail[0].text or tail[2].text
    return Constraint(name, tag.text, label.span, description, domain, sides, operators, balance)


def _linear(syntax: Syntax, scope: Scope) -> Node:
    node = values.number(syntax, scope)
    with scope.names.log.catching():
        require_linear(node)
    return node


def _domain(span: Span, parts: list[Syntax], scope: Scope) -> Domain:
    """The domain after a label and the one after `forall`, as one."""
    if parts[1:] and parts[0][1]:
        raise fault(parts[0][1].span, "with `forall`, the condition goes at the end")
    binders = [binder for part in parts for binder in part[0].children]
    domain = sets.domain_of(parts[-1].span if parts else span, binders, parts[-1][1] if parts else None, scope)
    values.data(sets.require_index(domain), "a domain")
    return domain


def check_check(statement: Syntax, scope: Scope) -> Check:
    test, tail = statement.children
    domain = _domain(test.span, [tail[1]] if tail[1] else [], scope)
    condition = values.data(conditions.condition(test, scope.binding(domain.indices)), "a `check`")
    return Check(test.span, tail[0].text or tail[2].text, domain, condition)


def check_stage(stage: Syntax, scope: Scope) -> Stage:
    sense, label, expression, tolerance, _ = stage.children
    parts = {part.kind: part.text for part in label.children}
    return Stage(
        name=parts.get("NAME", ""),
        tag=parts.get("TAG", ""),
        span=label.span if label else sense.span,
        maximize=sense.kind == "MAXIMIZE",
        expression=_linear(expression, scope),
        tolerance=values.data(values.number(tolerance, scope), "a tolerance") if tolerance else None,
    )
