"""Checks constraints, `check`s and objectives."""

from clsc.dsl import tree
from clsc.dsl.checking import conditions, measures, sets, units, values
from clsc.dsl.checking.names import Scope
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Chain, Chance, Check, Clause, Constraint, Stage, Switch, Variable
from clsc.dsl.parsing.syntax import Syntax, ungrouped
from clsc.dsl.source import Span
from clsc.dsl.tree import Domain, Node


def check_constraint(statement: Syntax, scope: Scope) -> Constraint:
    marker, label, relation, when, chance, tail = statement.children
    name, own_domain, tag = ("", None, label[0]) if label.kind == "tag" else (label[0].text, label[1], label[2])
    domain = row_domain(label.span, [own_domain, tail[1]], scope)
    scope = scope.binding(domain.indices)
    clause = _clause(ungrouped(relation), scope) if ungrouped(relation).kind == "or" else None
    sides, operators = ([], []) if clause else comparison(relation, scope, "constraint")
    balance = bool(marker) or (name == "balance" and operators == ["="])
    if balance and operators != ["="]:
        hint = "Write `goods in = goods out`, or drop the word `balance`."
        raise error_at(relation.span, "a balance must be one equation", hint)
    about = name, tag.text, label.span, tail[0].text or tail[3].text
    switches = tuple(_switches(when, scope, domain)) if when else ()
    if chance and tail[2]:
        raise error_at(tail[2].span, "a constraint takes only one `with probability`")
    level = _chance(chance or tail[2], scope, domain)
    row = Constraint(*about, domain, sides, operators, balance, switches, level, clause)
    units.check_row(row, scope.names)
    return row


def _clause(junction: Syntax, scope: Scope) -> Clause:
    parts: list[Clause | Chain] = []
    for part in map(ungrouped, junction.children):
        if part.kind in ("in", "not_in", "within", "exists", "call"):
            hint = "A test of the data goes after `forall … :`, turned round."
            raise error_at(part.span, "each part of an `or` must be a comparison", hint)
        nested = part.kind in ("or", "and")
        parts.append(_clause(part, scope) if nested else Chain(*comparison(part, scope, "constraint")))
    return Clause(junction.kind, parts)


def _chance(syntax: Syntax, scope: Scope, domain: Domain) -> Chance | None:
    if not syntax:
        return None
    measures.require_outcomes(syntax, "`with probability` counts outcomes", scope.names)
    level, each = measures.probability(syntax[0], scope), bool(syntax[1])
    if level.free and not each:
        message = f"this probability depends on `{min(level.free)}`, but it is for all of the rows together"
        raise error_at(level.span, message, "Put `each` after it, to give every row its own.")
    return Chance(syntax.span, level, each and bool(domain.indices))


def description_of(tail: Syntax) -> str:
    """The description in the tail of a statement that is no constraint."""
    if tail[2]:
        raise error_at(tail[2].span, "only a constraint takes `with probability`")
    return tail[0].text or tail[3].text


def comparison(relation: Syntax, scope: Scope, noun: str) -> tuple[list[Node], list[str]]:
    """The sides of a chain, and the operators between them."""
    relation = ungrouped(relation)
    if relation.kind != "compare":
        raise error_at(relation.span, f"a {noun} must be a comparison", _instead_of(relation, noun))
    operators = [conditions.OPERATORS[each.kind] for each in relation.children[1::2]]
    sides = [values.number(side, scope) for side in relation.children[::2]]
    for operator, token in zip(operators, relation.children[1::2], strict=True):
        if operator in ("<", ">", "!="):
            hint = "A solver can't keep a strict inequality. Use `<=`, `>=` or `=`; to test data, use `check`."
            raise error_at(token.span, f"`{operator}` is for data only", hint)
    return sides, operators


def _instead_of(relation: Syntax, noun: str) -> str:
    """What to write in place of logic, which is for data only."""
    match relation.kind:
        case "and":
            return f"Write a {noun} for each part of the `and`."
        case "or":
            return "For `a >= b or c >= d`, write `max(a - b, c - d) >= 0`, which is missed by the lesser shortfall."
        case "not":
            return "Turn the comparison round: the opposite of `a < b` is `a >= b`."
        case "if":
            return "Put the `if` inside a side, as in `x <= (if c then 5 else inf)`. If a binary decides, use `when`."
    return "Write `left <= right`, `>=` or `=`."


def _switches(test: Syntax, scope: Scope, domain: Domain) -> list[Switch]:
    test = ungrouped(test)
    if test.kind == "and":
        return [switch for part in test.children for switch in _switches(part, scope, domain)]
    if test.kind != "compare" or [each.kind for each in test.children[1::2]] != ["equals"]:
        hint = "Write `when y = 1` or `when y = 0`, and join several with `and`. For `or`, write a row for each."
        raise error_at(test.span, "`when` takes a binary variable and its value", hint)
    binary, value = (values.number(side, scope) for side in test.children[::2])
    if isinstance(binary, tree.Invalid) or isinstance(value, tree.Invalid):
        return []
    if not binary.variable:
        binary, value = value, binary
    if not binary.variable:
        hint = f"Put it in the limit, as in `x <= (if {test.span.text} then 5 else inf)`."
        hint = "Put it after `forall … :`." if domain.indices else hint
        raise error_at(test.span, "`when` takes a binary variable, but this is data", hint)
    _require_binary(binary, scope)
    if isinstance(value, tree.Number) and value.value not in (0, 1):
        raise error_at(value.span, f"a binary is 0 or 1, never {value.span.text}")
    return [Switch(binary, values.data(value, "the value in a `when`"))]


def _require_binary(node: Node, scope: Scope) -> None:
    if isinstance(node, tree.Fallback):
        for part in node.children():
            if part.variable:
                _require_binary(part, scope)
        return
    declared = scope.names.checked[node.name] if isinstance(node, tree.Reference) else None
    if not (isinstance(declared, Variable) and declared.kind == "binary"):
        hint = "Declare a `binary` variable, and tie it to this with a row."
        raise error_at(node.span, f"`when` takes a binary variable, and `{node.span.text}` is not one", hint)


def row_domain(span: Span, given: list[Syntax | None], scope: Scope) -> Domain:
    """The domain after a label and the one after `forall`, as one."""
    parts = [each for each in given if each]
    if parts[1:] and parts[0][1]:
        raise error_at(parts[0][1].span, "with `forall`, the condition goes at the end")
    binders = [binder for part in parts for binder in part[0].children]
    domain = sets.domain_of(parts[-1].span if parts else span, binders, parts[-1][1] if parts else None, scope)
    values.data(sets.require_index(domain), "a domain")
    return domain


def check_check(statement: Syntax, scope: Scope) -> Check:
    test, tail = statement.children
    domain = row_domain(test.span, [tail[1]], scope)
    condition = values.data(conditions.condition(test, scope.binding(domain.indices)), "a `check`")
    return Check(test.span, description_of(tail), domain, condition)


def check_stage(stage: Syntax, scope: Scope) -> Stage:
    sense, label, expression, tolerance, description = stage.children
    parts = {part.kind: part.text for part in label.children}
    return Stage(
        name=parts.get("NAME", ""),
        tag=parts.get("TAG", ""),
        span=label.span if label else sense.span,
        maximize=sense.kind == "MAXIMIZE",
        expression=values.number(expression, scope),
        tolerance=values.data(values.number(tolerance, scope), "a tolerance") if tolerance else None,
        description=description.text,
        text=expression.span.text,
    )
