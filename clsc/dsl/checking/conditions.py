"""Checks conditions. A condition is not a number, and a number is not a condition."""

from itertools import pairwise

from clsc.dsl import tree
from clsc.dsl.checking import references, sets, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.parsing.syntax import Syntax, flattened
from clsc.dsl.source import Span
from clsc.dsl.tree import Node

OPERATORS = {"LE": "<=", "GE": ">=", "LT": "<", "GT": ">", "NE": "!=", "equals": "="}


def condition(syntax: Syntax, scope: Scope) -> Node:
    try:
        return _condition(syntax, scope)
    except ClscError as error:
        scope.names.log.add(error)
        return tree.Invalid(syntax.span)


def _condition(syntax: Syntax, scope: Scope) -> Node:
    span = syntax.span
    match syntax:
        case Syntax("group", [inner]):
            return _condition(inner, scope)
        case Syntax("and" | "or", operands):
            return tree.Junction(span, syntax.kind, tuple(condition(each, scope) for each in operands))
        case Syntax("not", [operand]):
            return tree.Not(span, condition(operand, scope))
        case Syntax("compare", parts):
            links = [
                _comparison(OPERATORS[operator.kind], left, right, scope)
                for operator, (left, right) in zip(parts[1::2], pairwise(parts[::2]), strict=True)
            ]
            return links[0] if len(links) == 1 else tree.Junction(span, "and", tuple(links))
        case Syntax("in", [key, among]):
            return _membership(span, key, among, scope)
        case Syntax("not_in", [key, among]):
            return tree.Not(span, _membership(span, key, among, scope))
        case Syntax("within", [part, whole]):
            return tree.Inclusion(span, *sets.alike(part, whole, scope))
        case Syntax("exists", [domain]):
            return tree.Exists(span, sets.domain(domain, scope))
        case Syntax("call", [name, arguments]) if name.text == "has":
            values.check_arguments(name, arguments.children)
            return tree.Has(span, references.lone_reference(arguments[0], scope, "`has`"))
        case Syntax("if", parts):
            test, then, otherwise = (condition(part, scope) for part in parts)
            branches = (test, then), (tree.Not(span, test), otherwise)
            return tree.Junction(span, "or", tuple(tree.Junction(span, "and", each) for each in branches))
    if isinstance(node := values.value(syntax, scope), tree.Invalid):
        return node
    raise error_at(span, f"`{span.text}` is not a condition", f"Compare it with something: `{span.text} > 0`.")


def _comparison(operator: str, left: Syntax, right: Syntax, scope: Scope) -> Node:
    span = left.span.to(right.span)
    if left.kind == right.kind == "tuple" and operator in ("=", "!="):
        if len(left.children) != len(right.children):
            raise error_at(span, "these tuples differ in length")
        pairs = zip(left.children, right.children, strict=True)
        equal = tree.Junction(span, "and", tuple(_comparison("=", *pair, scope) for pair in pairs))
        return equal if operator == "=" else tree.Not(span, equal)
    first, second = values.member(left, scope), values.member(right, scope)
    if all(isinstance(each, tree.Literal) for each in (first, second)) and left.kind == right.kind != "string":
        # Two members would compare the same way every time, so these are variables of those names, or numbers.
        first, second = values.value(left, scope), values.value(right, scope)
    # Beside a number, a word is a number too, or a slip.
    if isinstance(second, tree.Literal) and first.roots is None and not isinstance(first, tree.Invalid):
        second = values.number(right, scope)
    elif isinstance(first, tree.Literal) and second.roots is None and not isinstance(second, tree.Invalid):
        first = values.number(left, scope)
    return tree.Comparison(span, operator, first, second)


def _membership(span: Span, key_syntax: Syntax, among_syntax: Syntax, scope: Scope) -> Node:
    key = tuple(values.member(item, scope) for item in flattened([key_syntax]))
    among = sets.set_expression(among_syntax, scope, len(key))
    sets.require_width(span, among.span.text, among.positions, len(key))
    if len(key) > 1:
        references.refuse_foreign_roots(key, among.positions, among.span.text)
    else:
        sets.warn_if_unrelated(span, key[0].roots, among.positions[0], scope)
    return tree.Membership(span, key, among)
