"""Checks expressions whose value is a number or a member."""

import math
import re
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.checking import conditions, curves, goals, measures, references, sets, shorthands, units
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import ClscError, count, error_at, nearest
from clsc.dsl.model import SetDeclaration
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.shorthand_tree import ArgExtremum
from clsc.dsl.tree import BY_VALUE, Node
from clsc.dsl.vocabulary import (
    AGGREGATES,
    CALLABLE,
    CURVES,
    DISTRIBUTIONS,
    FUNCTIONS,
    LAG_FUNCTIONS,
    MEASURES,
    SET_FUNCTIONS,
    TOTALS,
)

_SET_FORMS = ("braces", "range", "union", "inter", "without")
# As a number, 01702 would lose its zero and a long code its last digits.
_DIGIT_MEMBER = re.compile(r"0[0-9]+|[0-9]{16,}")


def number(syntax: Syntax, scope: Scope) -> Node:
    node = value(syntax, scope)
    if isinstance(node, tree.Literal):
        if syntax.word and syntax.word not in scope.names.members:
            labels = syntax.word in measures.named_stages(scope.names)
            hint = "It is the label of an objective, which is no value. Write its expression here." if labels else ""
            scope.names.log.add(scope.names.unknown(syntax.word, syntax.span, hint=hint))
        else:
            scope.names.log.add(error_at(syntax.span, f"`{syntax.span.text}` is a member, not a number"))
        return tree.Invalid(syntax.span)
    return node


def member(syntax: Syntax, scope: Scope) -> Node:
    """A value where a listed member is likelier than a variable of the same name."""
    if syntax.kind == "number" and _DIGIT_MEMBER.fullmatch(syntax[0].text):
        return tree.Literal(syntax.span, syntax[0].text, roots=BY_VALUE)
    word = syntax.word
    if not word or word in scope.indices or not scope.names.can_be_member(word):
        return value(syntax, scope)
    is_member = word in scope.names.members or (scope.bare_members and not scope.names.is_scalar(word))
    return tree.Literal(syntax.span, word, roots=BY_VALUE) if is_member else value(syntax, scope)


def value(syntax: Syntax, scope: Scope) -> Node:
    try:
        return _value(syntax, scope)
    except ClscError as error:
        scope.names.log.add(error)
        return tree.Invalid(syntax.span)


def data(node: Node, role: str) -> Node:
    """The node itself, if no variable is in it."""
    if found := node.variable:
        what = "is a variable" if found.kind == "variable" else "depends on a variable"
        hint = "Use data only here. Relations between variables are constraints; formulas of them are `let`s."
        raise error_at(found.span, f"`{found.name}` {what}, but {role} must be known before solving", hint)
    return node


def _value(syntax: Syntax, scope: Scope) -> Node:
    span = syntax.span
    match syntax:
        case Syntax("number", [token]):
            return tree.Number(span, _read_number(token))
        case Syntax("inf", _):
            return tree.Number(span, math.inf)
        case Syntax("string", [token]):
            return tree.Literal(span, token.text, roots=BY_VALUE)
        case Syntax("group", [inner]):
            return _value(inner, scope)
        case Syntax("name", [token]):
            return _name(token, scope)
        case Syntax("subscript", [name, subscripts]):
            return shorthands.with_initial(references.reference(span, name, subscripts.children, scope), scope)
        case Syntax("starred_sum", _):
            return shorthands.starred_sum(syntax, scope)
        case Syntax("otherwise", [Syntax("starred_sum", _) as left, right]):
            return shorthands.starred_sum(left, scope, right)
        case Syntax("otherwise", [left, right]):
            return references.fallback(span, left, right, scope)
        case Syntax("neg", [operand]):
            term = _operand(operand, scope)
            if isinstance(term, tree.Number):
                return tree.Number(span, -term.value)
            return tree.Sum(span, (term,), (True,))
        case Syntax("terms", parts):
            return tree.Sum(span, *_chain(parts, scope))
        case Syntax("factors", parts):
            _refuse_open_divisor(parts[-1])
            return tree.Product(span, *_chain(parts, scope))
        case Syntax("pow", [Syntax("starred_sum", _) as base, _]):
            hint = f"Write `({base.span.text})^…` for a power of the sum. For a sum of powers, name the index."
            raise error_at(span, "it is unclear whether this power is of each term or of the sum", hint)
        case Syntax("pow", parts):
            return tree.Call(span, "^", tuple(_operand(part, scope) for part in parts))
        case Syntax("if", [test, then, otherwise]):
            yes, no = value(then, scope), value(otherwise, scope)
            roots = None if yes.roots is None or no.roots is None else yes.roots | no.roots
            return tree.Choice(span, conditions.condition(test, scope), yes, no, roots=roots)
        case Syntax("aggregate", [operator, domain, body]):
            return _aggregate(syntax, operator, domain, body, scope)
        case Syntax("curve", _):
            return curves.curve(syntax, scope)
        case Syntax("call", [name, arguments]) if name.text != "has":
            return _call(syntax, name, arguments.children, scope)
        case Syntax("dotted", [label, side, subscripts]) | Syntax("dotted_after", [label, subscripts, side]):
            return references.reference(span, goals.dotted_name(span, label, side, scope), subscripts.children, scope)
        case Syntax("tuple", _):
            hint = "Write numbers with a decimal point and no commas: 1200.5 or 1_200.5."
            raise error_at(span, "a tuple can't stand where one value is needed", hint)
    if syntax.kind in _SET_FORMS:
        raise error_at(span, "a set can't stand where one value is needed", "`card(S)` counts its members.")
    raise error_at(span, "a condition is not a number", "Write `(if condition then 1 else 0)`.")


def _read_number(token: Syntax) -> float:
    digits = token.text.removesuffix("%")
    result = float(digits)
    if math.isinf(result) or (result == 0 and digits.lower().partition("e")[0].strip("0._")):
        raise error_at(token.span, f"{token.span.text} is beyond the range of numbers", "Write `inf` or 0.")
    # Moving the point is exact, where dividing by 100 would give 0.07000000000000001 for 7%.
    mantissa, _, exponent = repr(result).partition("e")
    return float(f"{mantissa}e{int(exponent or 0) - 2}") if token.text.endswith("%") else result


def _name(token: Syntax, scope: Scope) -> Node:
    word, span, names = token.text, token.span, scope.names
    if word in scope.indices:
        return tree.Index(span, word, roots=scope.indices[word])
    if names.is_scalar(word):
        return references.reference(span, token, [], scope)
    if scope.labels is not None and (objective := measures.labelled(token, scope)):
        return objective
    if names.set_of(word):
        hint = f"Bind it with `forall {word}` or `sum{{{word}}}`."
        raise error_at(span, f"the index `{word}` is not bound here", hint)
    if word in names.members or (scope.bare_members and word not in names.entries):
        return tree.Literal(span, word, roots=BY_VALUE)
    if names.is_set(word):
        raise error_at(span, f"`{word}` is a set, but one value is needed here", f"`card({word})` counts it.")
    if word in names.entries:
        return references.reference(span, token, [], scope)
    if word in TOTALS:
        return goals.deviation(span, word, scope)
    if f"{word}.goal" in names.entries:
        raise error_at(span, f"`{word}` is the label of a goal, not a value", "Name its expression with a `let`.")
    raise names.unknown(word, span, hint=f'Declare it, or write "{word}" if it is a member from a table.')


def _operand(syntax: Syntax, scope: Scope) -> Node:
    if syntax.kind == "otherwise":
        hint = f"Write `({syntax.span.text})`, or put brackets round all that follows `??`."
        scope.names.log.add(error_at(syntax.span, "`??` inside arithmetic needs brackets", hint))
    return number(syntax, scope)


def _chain(parts: list[Syntax], scope: Scope) -> tuple[tuple[Node, ...], tuple[bool, ...]]:
    inverse = tuple(part.kind == "inverse" for part in parts)
    return tuple(_operand(part[0] if part.kind == "inverse" else part, scope) for part in parts), inverse


def _refuse_open_divisor(last: Syntax) -> None:
    divisor = last[0] if last.kind == "inverse" else None
    while divisor and divisor.kind in ("neg", "aggregate"):
        if divisor.kind == "aggregate" and divisor[2].kind == "factors":
            hint = "Add brackets: `a / (sum{i} b[i]) * c` or `a / (sum{i} b[i] * c)`."
            raise error_at(divisor.span, "it is unclear where this divisor ends", hint)
        divisor = divisor[-1]


def _aggregate(syntax: Syntax, operator: Syntax, domain_syntax: Syntax, body_syntax: Syntax, scope: Scope) -> Node:
    operation = "sum" if operator.kind == "SUM" else operator.text
    if operation not in AGGREGATES:
        hint = "Braces follow `sum`, `min`, `max`, `prod`, `avg`, `argmin`, `argmax`, `exists` and the curves."
        hint = nearest(operation, (*CURVES, "argmin", "argmax")) or f"{hint} Subscripts take `[ ]`."
        hint = "The average over a domain is `avg{i} a[i]`." if operation in ("mean", "average") else hint
        raise error_at(operator.span, f"`{operation}` is not an aggregate", hint)
    domain = sets.domain(domain_syntax, scope)
    body = number(body_syntax, scope.binding(domain.indices))
    if operation == "avg":
        return shorthands.average(syntax.span, domain, body)
    if operation in ("argmin", "argmax"):
        if len(domain.indices) != 1:
            message = f"`{operation}` gives one member, so it takes one index, not {len(domain.indices)}"
            raise error_at(domain.span, message)
        (roots,) = domain.indices.values()
        return data(ArgExtremum(syntax.span, operation, domain, body, roots=roots), f"an `{operation}`")
    node = tree.Aggregate(syntax.span, operation, domain, body)
    if operation == "sum" and (body.free or body.variable):
        _warn_of_ignored_indices(node, scope)
    return node


def _warn_of_ignored_indices(node: tree.Aggregate, scope: Scope) -> None:
    domain = node.domain
    used = node.body.free | (domain.condition.free if domain.condition else frozenset())
    for binder in domain.binders:
        used |= binder.free - frozenset(binder.binds)
    for index in domain.indices:
        if index not in used and not any(isinstance(part, tree.Invalid) for part in node.walk()):
            message = f"this sum runs over `{index}`, but its body does not use `{index}`"
            hint = "Each term is counted once for every member. Drop the index, or multiply by `card(…)`."
            scope.names.log.warn(domain.span, message, hint)


def _call(syntax: Syntax, name: Syntax, arguments: list[Syntax], scope: Scope) -> Node:
    span, function = syntax.span, name.text
    if function in CURVES and function not in scope.names.entries:
        raise curves.lacks_domain(name)
    if function not in CALLABLE:
        hint = f"Subscripts take square brackets: `{function}[…]`." if function in scope.names.entries else ""
        if function in AGGREGATES and not hint:
            raise error_at(name.span, f"`{function}` takes a domain", f"Write `{FUNCTIONS[function].usage}`.")
        raise error_at(name.span, f"unknown function `{function}`", hint or nearest(function, CALLABLE))
    check_arguments(name, arguments)
    if function in SET_FUNCTIONS:
        of = sets.set_expression(arguments[0], scope)
        if function != "card" and len(of.positions) != 1:
            raise error_at(span, f"`{function}` takes a set of single members, not of tuples")
        return tree.OfSet(span, function, of, roots=None if function == "card" else of.positions[0])
    if function in ("km", "miles"):
        return references.distance(span, function, arguments, scope)
    if function in MEASURES:
        return measures.measure(syntax, arguments, scope)
    if function in DISTRIBUTIONS:
        return measures.draw(syntax, arguments, scope)
    if function == "convert":
        return units.conversion(span, number(arguments[0], scope), arguments[1], scope.names)
    if function == "ord":
        return _ordinal(syntax, arguments, scope)
    if function in LAG_FUNCTIONS:
        base = member(arguments[0], scope)
        steps = number(arguments[1], scope) if arguments[1:] else tree.Number(span, 1)
        if not base.roots and not isinstance(base, tree.Invalid):
            raise error_at(base.span, f"`{function}` takes a member of a declared set, such as an index")
        return references.lag(span, base, tree.Sum(span, (steps,), (function == "prev",)), explicit=True)
    return tree.Call(span, function, tuple(number(argument, scope) for argument in arguments))


def check_arguments(name: Syntax, arguments: list[Syntax]) -> None:
    usage, _, least, most = FUNCTIONS[name.text]
    if not least <= len(arguments) <= most:
        wanted = count(least, "argument") + ("" if least == most else " or more" if most == math.inf else " or two")
        hint = f"Over a set, write `{name.text}{{i}} a[i]`." if most == math.inf else ""
        hint = f"Write `{usage}`." if name.text in (*MEASURES, *DISTRIBUTIONS, *CURVES, "convert") else hint
        raise error_at(name.span, f"`{name.text}` takes {wanted}, not {len(arguments)}", hint)


def _ordinal(syntax: Syntax, arguments: list[Syntax], scope: Scope) -> Node:
    of = member(arguments[0], scope)
    if arguments[1:]:
        among = sets.set_expression(arguments[1], replace(scope, indices={}))
        if len(among.positions) != 1:
            raise error_at(among.span, "`ord` takes a set of single members, not of tuples")
        return tree.Ordinal(syntax.span, of, among)
    if not of.roots and not isinstance(of, tree.Invalid):
        message = f"`{of.span.text}` belongs to no one declared set"
        raise error_at(of.span, message, f"Name the set: `ord({of.span.text}, S)`.")
    home = scope.names.set_of(of.name) if isinstance(of, tree.Index) else None
    declared = scope.names.checked.get(home or "")
    if isinstance(declared, SetDeclaration) and _is_subset(declared):
        message = f"`{syntax.span.text}` counts from the start of the root, not of its subset `{home}`"
        hint = f"Say which is meant: `ord({of.span.text}, {home})` counts within `{home}`."
        scope.names.log.warn(syntax.span, message, hint)
    return tree.Ordinal(syntax.span, of, None)


def _is_subset(declared: SetDeclaration) -> bool:
    definition = declared.definition
    adds_members = isinstance(definition, tree.SetOperation) and definition.operator == "union"
    is_root = declared.name in declared.positions[0] or adds_members or isinstance(definition, tree.SetName)
    return bool(declared.within) or not is_root
