"""Checks scenarios and `--set`: changes to parameters, sets and variables, applied one by one."""

import re
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.checking import declarations, references, sets, units, values
from clsc.dsl.checking.names import Names, Scope
from clsc.dsl.diagnostics import error_at, listing, nearest, usage_error
from clsc.dsl.model import Change, Constraint, Let, Parameter, SetDeclaration, Variable
from clsc.dsl.parsing.syntax import Syntax, flattened
from clsc.dsl.source import Span
from clsc.dsl.tree import Node

_UPDATES = {"×": "*", "·": "*", "−": "-"}


def check_scenarios(statements: list[Syntax], names: Names) -> dict[str, list[Change]]:
    declared: dict[str, Syntax] = {}
    for statement in statements:
        name = statement[0]
        if (earlier := declared.setdefault(name.text, statement)) is not statement:
            where = earlier.span.seen_from(name.span)
            names.log.add(error_at(name.span, f"the scenario `{name.text}` is already declared, at {where}"))
    own = {name: check_changes(statement[2], names) for name, statement in declared.items()}
    scenarios = {}
    for title in declared:
        with names.log.catching():
            scenarios[title] = [change for step in _ancestry(title, declared, names) for change in own[step]]
    return scenarios


def check_drops(statements: list[Syntax], constraints: list[Constraint], names: Names) -> dict[str, list[str]]:
    """The constraints that each scenario leaves out. The scenarios have been checked, and the rows named."""
    declared = {statement[0].text: statement for statement in statements}
    own: dict[str, list[str]] = {name: [] for name in declared}
    for name, statement in declared.items():
        for label in (each[0] for each in statement[2].children if each.kind == "drop"):
            with names.log.catching():
                own[name].append(row_named(label.text, label.span, constraints, names))
    return {name: [row for step in _ancestry(name, declared, names) for row in own[step]] for name in declared}


def row_named(label: str, span: Span | None, constraints: list[Constraint], names: Names) -> str:
    """The name of the constraint that has this word or this number as its label."""
    known = [each.name for each in constraints]
    numbered = [each.name for each in constraints if each.tag and each.tag in (label, f"({label})")]
    if label in known or len(numbered) == 1:
        return label if label in known else numbered[0]
    message, hint = f"the model has no constraint `{label}`", nearest(label, known)
    if numbered:
        message, hint = f"several constraints have the number `{label}`", f"Name each: {listing(numbered)}."
    elif re.split(r"[\[.]", label)[0] in known:
        hint = "Only a whole constraint can be left out. To keep a part, add that as a constraint of its own."
    elif f"{label}.goal" in names.entries:
        hint = "It is a goal. To leave that out, give it a parameter as its `weight`, and set that to 0."
    elif not hint and known:
        hint = f"It has {listing([f'`{each}`' for each in known], most=20)}."
    raise error_at(span, message, hint) if span else usage_error(message, hint)


def _ancestry(name: str, declared: dict[str, Syntax], names: Names) -> list[str]:
    line = [name]
    while (parent := declared[line[0]][1]) and parent.text not in names.text.doubtful:
        if parent.text not in declared:
            raise error_at(parent.span, f"unknown scenario `{parent.text}`", nearest(parent.text, declared))
        if parent.text in line:
            raise error_at(parent.span, f"the scenario `{parent.text}` extends itself")
        line.insert(0, parent.text)
    return line


def check_changes(syntax: Syntax, names: Names) -> list[Change]:
    changes = []
    for change in (each for each in syntax.children if each.kind == "change"):
        with names.log.catching(change.span):
            changes.append(check_change(change, Scope(names, bare_members=True)))
    return changes


def check_change(syntax: Syntax, scope: Scope) -> Change:
    change = _change(syntax, scope)
    units.check_change(change, scope.names)
    return change


def _change(syntax: Syntax, scope: Scope) -> Change:
    name, selectors, operator_token, value = syntax.children
    sign = operator_token.text[:1]
    operator = _UPDATES.get(sign, sign) or "="
    target = scope.lookup(name.text, name.span, "parameter", "set", "variable", "let")
    if isinstance(target, Let):
        hint = "Change the parameters that it is made of."
        raise error_at(name.span, f"`{name.text}` is a `let`, which can't be set", hint)
    holds_numbers = isinstance(target, Parameter) and target.kind not in ("member", "text")
    if operator != "=" and not holds_numbers:
        raise error_at(operator_token.span, f"`{operator}=` is for parameters that hold numbers", "Write `=`.")
    if isinstance(target, SetDeclaration):
        if selectors:
            raise error_at(selectors.span, "a set is replaced as a whole", f"Write `{name.text} = {{…}}`.")
        members = sets.set_expression(value, scope, len(target.positions))
        declarations.refuse_misfit(members, target.positions, name.text)
        return Change(name.text, syntax.span, (), operator, values.data(members, "a set"))
    assert isinstance(target, Parameter | Variable)
    everything = (None,) * len(target.domain.indices)
    if value.kind == "braces":
        if selectors or operator != "=":
            raise error_at(value.span, "a map replaces a whole parameter", f"Write `{name.text} = {{…}}`.")
        return Change(name.text, syntax.span, everything, "=", declarations.value_map(value, target, scope))
    key, scope = check_selectors(selectors, target, scope)
    return Change(name.text, syntax.span, key, operator, declarations.parameter_value(value, target, scope))


def check_selectors(
    syntax: Syntax, target: Parameter | Variable, scope: Scope
) -> tuple[tuple[Node | None, ...], Scope]:
    """A declared index selects the members of its set, and the value may use it. An outcome's selects its member."""
    if not syntax:
        return (None,) * len(target.domain.indices), scope
    items = flattened(syntax.children)
    references.refuse_wrong_length(syntax.span, target, len(items))
    key: list[Node | None] = []
    inner = scope
    for item in items:
        home = scope.names.set_of(item.word or "")
        if item.word and home and item.word not in scope.indices:
            if item.word in inner.indices:
                raise error_at(item.span, f"the index `{item.word}` is already bound", f"Write `{item.word}'`.")
            among = sets.named_set(home, item.span, scope)
            index = tree.Index(item.span, item.word, roots=among.positions[0])
            key.append(tree.Binder(item.span, (index,), among, (item.word,), roots=index.roots))
            inner = replace(inner.binding({item.word: among.positions[0]}), draw_key=(*inner.draw_key, item.word))
        else:
            key.append(None if item.kind == "wide" else values.data(values.member(item, scope), "a key"))
    given = tuple(node or tree.Invalid(syntax.span) for node in key)
    references.refuse_foreign_roots(given, tuple(target.domain.indices.values()), target.name)
    return tuple(key), inner
