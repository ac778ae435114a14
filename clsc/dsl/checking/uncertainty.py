"""Checks `decide`, `outcome` and `uncertain`. What they mean for the other statements is checked by the passes."""

from clsc.dsl import tree
from clsc.dsl.checking import changes, measures, sets, units, values
from clsc.dsl.checking.names import Names, Scope
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Change, CheckedModel, Outcomes, Parameter, Uncertain
from clsc.dsl.parsing.syntax import Syntax


def add_decide(statement: Syntax, names: Names, model: CheckedModel) -> None:
    if any(each.syntax.kind == "uncertain" for each in names.text.statements) and not measures.has_outcomes(names):
        hint = "Under `uncertain` every decision comes first, so remove this line."
        raise error_at(statement.span, "`decide` goes with `outcome`, but the model has `uncertain`", hint)
    measures.require_outcomes(statement, "`decide` says what is settled before the outcome is known", names)
    for name in statement[0].children:
        with names.log.catching():
            Scope(names).lookup(name.text, name.span, "variable")
            model.first.setdefault(name.text, name.span)


def add_outcome(statement: Syntax, names: Names, model: CheckedModel) -> None:
    binders, options, listed, description = statement.children
    if model.outcomes:
        message = f"the model already has an `outcome`, at {model.outcomes.span.seen_from(statement.span)}"
        raise error_at(statement.span, message, "Join the two. One may have several indices, as in `outcome a, b: …`.")
    domain = sets.domain_of(binders.span, binders.children, None, Scope(names))
    values.data(domain, "the outcomes")
    for binder in domain.binders:
        if binder.set.free or len(binder.binds) < len(binder.key):
            hint = "Declare a set of just the combinations that occur, and write `outcome (a, b) in Cases`."
            raise error_at(binder.span, "each index of an `outcome` runs over the whole of a set", hint)
    given: dict[str, tree.Node] = {}
    for option in options.children:
        if option.kind in given:
            raise error_at(option.span, f"an `outcome` takes only one `{option.kind}`")
        scope = Scope(names).binding(domain.indices if option.kind == "probability" else {})
        given[option.kind] = values.data(values.number(option[0], scope), f"a {option.kind}")
    probability, seed = given.get("probability"), given.get("seed")
    model.outcomes = Outcomes(statement.span, description.text, domain, probability, seed, [])
    scope = Scope(names, indices=domain.indices, bare_members=True, outcome=statement, draw_key=tuple(domain.indices))
    for change in listed.children:
        with names.log.catching(change.span):
            _numeric_parameter(change[0], scope, "an outcome")
            model.outcomes.changes.append(changes.check_change(change, scope))


def _numeric_parameter(name: Syntax, scope: Scope, changer: str) -> Parameter:
    declared = scope.lookup(name.text, name.span, "parameter", "set", "variable", "let")
    if not isinstance(declared, Parameter) or declared.kind in ("member", "text"):
        message = f"{changer} changes only parameters that hold numbers, and `{name.text}` is not one"
        raise error_at(name.span, message, "Change a number that decides it, such as a capacity that may be 0.")
    return declared


def add_uncertain(statement: Syntax, names: Names, model: CheckedModel) -> None:
    name, selectors, amount, budget, description = statement.children
    if measures.has_outcomes(names):
        hint = "Keep one of the two. For the worst of the outcomes, write `highest(…)`."
        raise error_at(statement.span, "`uncertain` and `outcome` can't be in one model", hint)
    target = _numeric_parameter(name, Scope(names), "`uncertain`")
    key, scope = changes.check_selectors(selectors, target, Scope(names, bare_members=True))
    spread = values.data(values.number(amount, scope), "a spread")
    limit = values.data(values.number(budget, Scope(names)), "a budget") if budget else None
    for noun, node in (("spread", spread), ("budget", limit)):
        if isinstance(node, tree.Number) and node.value < 0:
            raise error_at(node.span, f"a {noun} must be 0 or more, but this is {node.span.text}")
    change = Change(name.text, name.span.to(amount.span), key, "=", spread)
    units.check_change(change, names)
    model.uncertain.append(Uncertain(statement.span, description.text, change, limit))
