"""Checks `set`, `param`, `var`, `flow` and `let`."""

from dataclasses import replace
from typing import Any

from clsc.dsl import tree
from clsc.dsl.checking import conditions, goals, inputs, references, sets, symbols, units, values
from clsc.dsl.checking.names import Entry, Names, Scope
from clsc.dsl.diagnostics import count, error_at
from clsc.dsl.model import Bound, Declaration, Let, Parameter, SetDeclaration, Variable
from clsc.dsl.parsing.syntax import Syntax, attributes_of, entries_of
from clsc.dsl.tree import Domain, Node, Roots
from clsc.dsl.vocabulary import STATEMENTS


def check_declaration(entry: Entry, names: Names) -> Declaration:
    scope = Scope(names)
    if entry.statement.kind in ("goal", "prefer"):
        return goals.check_entry(entry, scope)
    if entry.statement.kind == "read":
        return inputs.check_coordinate(entry, scope)
    declared = _declaration(entry, scope)
    with names.log.catching():
        if symbol := _only("symbol", entry.statement):
            declared.symbol = _own_symbol(symbol, entry)
    with names.log.catching():
        units.check_declaration(declared, _only("unit", entry.statement), names)
    return declared


def _only(word: str, statement: Syntax) -> Syntax | None:
    """The attribute of this kind, if the statement has one."""
    found = [each for each in attributes_of(statement) if each.kind == word]
    if found[1:]:
        raise error_at(found[1].span, f"a declaration takes only one `{word}`")
    return next(iter(found), None)


def _own_symbol(symbol: Syntax, entry: Entry) -> str:
    listed = entry.statement[0]
    declared = [item[0] for item in listed.children] if listed.kind == "items" else [entry.name]
    if len(symbol.children) != len(declared):
        message = f"this gives {count(len(symbol.children), 'symbol')} for {count(len(declared), 'name')}"
        raise error_at(symbol.span, message, 'Give each name its own, as in `param a, b symbol "\\alpha", "\\beta"`.')
    return symbols.checked(symbol[declared.index(entry.name)])


def _declaration(entry: Entry, scope: Scope) -> Declaration:
    name, description = entry.name, entry.statement[-1].text
    common: dict[str, Any] = {"name": name.text, "span": name.span, "description": description, "uses": scope.uses}
    if entry.kind in ("set", "let"):
        _refuse_attributes(entry)
    if entry.kind == "set":
        return _set(entry.statement, replace(scope, bare_members=True), common)
    domain = sets.domain(entry.domain, scope, True) if entry.domain else Domain(name.span, (), None, {})
    values.data(sets.require_index(domain), "a domain")
    scope = scope.binding(domain.indices)
    if entry.kind == "let":
        return Let(**common, domain=domain, body=values.number(entry.statement[1], scope))
    return (_parameter if entry.kind == "parameter" else _variable)(entry.statement, domain, scope, common)


def _refuse_attributes(entry: Entry) -> None:
    for each in attributes_of(entry.statement):
        if each.kind not in STATEMENTS[entry.kind]:
            raise error_at(each.span, f"a `{entry.kind}` takes no `{each.span.text.split()[0]}`")


def _set(statement: Syntax, scope: Scope, common: dict[str, Any]) -> SetDeclaration:
    indices, name, within_syntax, definition_syntax, *_ = statement.children
    within = sets.set_expression(within_syntax, scope) if within_syntax else None
    definition = None
    if definition_syntax:
        definition = sets.set_expression(definition_syntax, scope, len(within.positions) if within else 1)
        if within:
            refuse_misfit(definition, within.positions, name.text)
    for part in filter(None, (within, definition)):
        values.data(part, "a set")
    source = within or definition
    positions = source.positions if source else (tree.BY_VALUE,)
    if positions == (tree.BY_VALUE,):
        positions = (frozenset([name.text]),)
    if indices and len(positions) > 1:
        hint = f"Declare `set {name.text} …` alone, and bind its positions with `(i, j) in {name.text}`."
        raise error_at(indices.span, f"an index takes single members, but `{name.text}` holds tuples", hint)
    return SetDeclaration(**common, positions=positions, within=within, definition=definition)


def refuse_misfit(members: tree.SetNode, positions: tuple[Roots, ...], name: str) -> None:
    sets.require_width(members.span, name, positions, len(members.positions))
    if len(positions) > 1:
        given = tuple(tree.Invalid(members.span, roots=roots) for roots in members.positions)
        references.refuse_foreign_roots(given, positions, name)


def _parameter(statement: Syntax, domain: Domain, scope: Scope, common: dict[str, Any]) -> Parameter:
    attributes = attributes_of(statement)
    if initial := _only("initial", statement):
        hint = "Where a lag of a parameter steps past the end, write `(d[t-1] ?? 0)`."
        raise error_at(initial.span, "`initial` is for variables only", hint)
    kinds = [each for each in attributes if each.kind in ("kind", "member_of")]
    defaults = [each for each in attributes if each.kind == "default"]
    for each in kinds:
        if each[0].kind == "SEMICONTINUOUS":
            raise error_at(each.span, "`semicontinuous` is for variables only")
    for repeated, what in ((kinds, "`integer`, `binary`, `text` or `in`"), (defaults, "`default`")):
        if repeated[1:]:
            raise error_at(repeated[1].span, f"a parameter takes only one {what}")
    kind, among = "number", None
    if kinds and kinds[0].kind == "member_of":
        kind, among = "member", sets.set_expression(kinds[0][0], replace(scope, indices={}, bare_members=True))
        if len(among.positions) != 1:
            raise error_at(among.span, "a parameter's value is a single member, not a tuple")
        values.data(among, "a set")
    elif kinds:
        kind = kinds[0][0].text
    parameter = Parameter(**common, domain=domain, kind=kind, among=among, bounds=[], default=None, definition=None)
    with scope.names.log.catching():
        parameter.bounds = _bounds(attributes, scope)
        if parameter.bounds and kind == "text":
            raise error_at(parameter.bounds[0].value.span, "text has no bounds")
        if defaults:
            parameter.default = parameter_value(defaults[0][0], parameter, scope)
        if statement[2].kind == "braces":
            parameter.definition = value_map(statement[2], parameter, scope)
        elif statement[2]:
            parameter.definition = parameter_value(statement[2], parameter, scope)
    return parameter


def parameter_value(syntax: Syntax, target: Parameter | Variable, scope: Scope) -> Node:
    if target.kind in ("member", "text"):
        return values.data(values.member(syntax, scope), "a parameter")
    if syntax.kind == "string":
        hint = f"Declare it `param {target.name} text`, or `param {target.name} in S` for a member."
        raise error_at(syntax.span, f"`{target.name}` holds numbers, not text", hint)
    return values.data(values.number(syntax, scope), "a parameter")


def value_map(syntax: Syntax, target: Parameter | Variable, scope: Scope) -> tree.Map:
    entries = entries_of(syntax)
    width = len(target.domain.indices)
    if not width:
        raise error_at(syntax.span, f"`{target.name}` has no subscripts, so it takes one value, not a map")
    for entry in entries:
        if not entry[1]:
            hint = "Write `key: value`. Numbers take a decimal point and no commas."
            raise error_at(entry.span, "this entry of the map has no value", hint)
    unbound = replace(scope, indices={}, bare_members=True)
    keys = sets.listed(syntax.span, [entry[0] for entry in entries], unbound, width, keys=True)
    # An outcome's indices are the only ones that reach into a map.
    scope = scope if scope.outcome else unbound
    values.data(keys, "a key")
    return tree.Map(syntax.span, keys, tuple(parameter_value(entry[1], target, scope) for entry in entries))


def _bounds(attributes: list[Syntax], scope: Scope) -> list[Bound]:
    return [
        Bound(conditions.OPERATORS[each[0].kind], values.data(values.number(each[1], scope), "a bound"))
        for each in attributes
        if each.kind == "bound"
    ]


def _variable(statement: Syntax, domain: Domain, scope: Scope, common: dict[str, Any]) -> Variable:
    attributes = attributes_of(statement)
    variable = Variable(**common, domain=domain, kind="continuous", bounds=[], route=None)
    with scope.names.log.catching():
        for each in attributes:
            if each.kind in ("member_of", "default") or each[0].kind == "TEXT":
                hint = "A variable takes `>=`, `<=`, `integer`, `binary`, `semicontinuous`, `initial` and `unit`."
                raise error_at(each.span, f"`{each.span.text}` is for parameters only", hint)
            if each[0].kind in ("LT", "GT"):
                hint = f"Write `{each[0].text}=`: a solver can't keep a strict inequality."
                raise error_at(each[0].span, f"`{each[0].text}` is for data only", hint)
            if each[0].kind == "SEMICONTINUOUS":
                variable.semicontinuous = True
            elif each.kind == "kind" and variable.kind != "binary":
                variable.kind = each[0].text
        variable.bounds = _bounds(attributes, scope)
        if initial := _only("initial", statement):
            variable.initial = values.number(initial[0], scope)
        if variable.semicontinuous:
            _check_semicontinuous(variable, scope)
        if statement.kind == "flow":
            variable.bounds.append(Bound(">=", tree.Number(variable.span, 0)))
            variable.route = _route(variable, statement[2])
    return variable


def _check_semicontinuous(variable: Variable, scope: Scope) -> None:
    if variable.kind == "binary":
        raise error_at(variable.span, f"`{variable.name}` is binary, so it can't be `semicontinuous`", "Drop one word.")

    def allows_zero(bound: Bound) -> bool:
        sign = 1 if bound.operator == "<=" else -1
        return isinstance(bound.value, tree.Number) and sign * bound.value.value >= 0

    if all(map(allows_zero, variable.bounds)):
        message = f"the bounds of `{variable.name}` allow 0 already, so `semicontinuous` does nothing"
        scope.names.log.warn(variable.span, message, "Give it its least amount, as in `>= 40`.")


def _route(flow: Variable, route: Syntax) -> tuple[tuple[int, ...], tuple[int, ...]]:
    indices = list(flow.domain.indices)
    if len(indices) < 2:
        hint = f"Give it two, or declare `var {flow.name} … >= 0`."
        raise error_at(flow.span, "a flow needs an index to move from and one to move to", hint)
    if not route:
        return (0,), (1,)
    ends = []
    for place in route.children[:2]:
        names = place[0].children or [place[0]]
        for name in names:
            if name.text not in indices:
                raise error_at(name.span, f"`{name.text}` is not an index of `{flow.name}`")
        ends.append(tuple(indices.index(name.text) for name in names))
    if set(ends[0]) & set(ends[1]):
        raise error_at(route.span, "a flow can't move from and to the same index")
    return ends[0], ends[1]
