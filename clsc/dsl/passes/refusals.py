"""The errors and warnings of a model with uncertainty that only the whole of it shows. They need no data."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from clsc.dsl import tree
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.model import (
    Change,
    CheckedModel,
    Constraint,
    Let,
    Outcomes,
    Parameter,
    Preference,
    SetDeclaration,
    Stage,
    Variable,
)
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.passes.robust import Counterpart
from clsc.dsl.source import Span
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Measure, Probability, Regret

_ONE_SET = "A set is the same in every outcome. Put the condition in the sums and the rows that need it."
_UNCHANGED = "Use data that the outcome does not change."


def check_uncertainty(model: CheckedModel, log: Log) -> None:
    if model.uncertain:
        Counterpart(model).of_model((), log)
    if model.outcomes is None:
        return
    dependence = Dependence(model)
    for what, nodes, hint in _before_the_outcome(model, model.outcomes):
        if found := dependence.cause(*nodes):
            log.add(
                error_at(found.span, f"{what} can't depend on the outcome, as it does through {_named(found)}", hint)
            )
    for nodes in _plain_data(model, model.outcomes):
        _refuse_measure(nodes, dependence, log)
    check_changes(model, chain(*model.scenarios.values()), log)
    for node in chain.from_iterable(each.walk() for each in _expressions(model)):
        if isinstance(node, Regret):
            with log.catching():
                require_foresight(
                    without_regret_rows(model), node.objective.body, node.objective.label, "`regret`", node.span
                )
    _warn_of_slips(model, model.outcomes, dependence, log)


def check_changes(model: CheckedModel, changes: Iterable[Change], log: Log) -> None:
    """A scenario and `--set` apply before there are any outcomes to measure."""
    if model.outcomes:
        dependence = Dependence(model)
        for change in changes:
            _refuse_measure([change.value, *change.selectors], dependence, log)


def _named(node: Node) -> str:
    return f"`{node.name if isinstance(node, tree.Reference) else node.span.text}`"


def _refuse_measure(nodes: list[Node | None], dependence: Dependence, log: Log) -> None:
    if found := dependence.measure_in(*nodes):
        message = f"{_named(found)} {'is' if isinstance(found, Measure | Regret) else 'holds'} a measure"
        hint = "A measure may stand in an objective, a row or a `let`."
        log.add(error_at(found.span, f"{message}, but this is settled before the outcomes are", hint))


def _expressions(model: CheckedModel) -> list[Node]:
    """Those of the statements that may use a later decision or a measure."""
    declared = [each for each in model.declarations.values() if not isinstance(each, Parameter | SetDeclaration)]
    nodes = [node for each in declared for node in each.expressions()]
    nodes += [node for each in model.constraints for node in each.expressions()]
    return nodes + [stage.expression for stage in chain(*model.objectives)]


def _before_the_outcome(model: CheckedModel, outcomes: Outcomes) -> Iterator[tuple[str, list[Node | None], str]]:
    """All that must be the same in every outcome: what to call it, its expressions, and what to write instead."""
    changed = {change.target for change in outcomes.changes}
    for name, declared in model.declarations.items():
        if isinstance(declared, SetDeclaration):
            yield f"the set `{name}`", [*declared.expressions()], _ONE_SET
        elif isinstance(declared, Parameter):
            yield f"the set of the values of `{name}`", [declared.among], _ONE_SET
            if name in changed or not declared.definition or isinstance(declared.definition, tree.Map):
                yield f"the domain of `{name}`", [declared.domain], _ONE_SET
        elif isinstance(declared, Variable) and name in model.first:
            hint = "It is made before the outcome is known. Give it every key, and limit it with a row."
            yield f"the domain of the first decision `{name}`", [declared.domain], hint
        elif isinstance(declared, Preference):
            limits = [declared.domain, *chain(*declared.limits.values())]
            yield f"the keys and the limits of `{declared.label}`", [*limits], "They decide its weights."
    for locate in model.locates:
        yield "a place", [locate.latitude, locate.longitude], "Change the cost of a distance instead."
    yield "an outcome's probability or seed", [outcomes.probability, outcomes.seed], _UNCHANGED
    yield "the set of the outcomes", [outcomes.domain], _UNCHANGED
    for stage in chain(*model.objectives):
        yield "a tolerance", [stage.tolerance], _UNCHANGED
    for cut in model.disaggregated.values():
        yield "a grid", [*(cut.grid or ())], _UNCHANGED
    for row in model.constraints:
        if row.chance:
            yield "a probability", [row.chance.level], _UNCHANGED
            yield "the sets of rows with `each`", [*row.domain.binders] if row.chance.each else [], _ONE_SET
    for node in chain.from_iterable(each.walk() for each in _expressions(model)):
        if isinstance(node, Probability):
            yield "a probability", [node], _UNCHANGED


def _plain_data(model: CheckedModel, outcomes: Outcomes) -> Iterator[list[Node | None]]:
    """The expressions in which no measure may stand."""
    for declared in model.declarations.values():
        if isinstance(declared, SetDeclaration | Parameter):
            yield [*declared.expressions()]
        elif isinstance(declared, Variable):
            yield [declared.domain]
    yield [outcomes.domain, outcomes.probability, outcomes.seed]
    for change in outcomes.changes:
        yield [change.value, *change.selectors]


def tie(model: CheckedModel) -> tuple[Span, str] | None:
    """What joins the outcomes beside the first decisions and the objective, if anything: its place, and its name."""
    dependence = Dependence(model)
    for row in model.constraints:
        if row.chance:
            return row.chance.span, f"the `with probability` of `{row.name}`"
        if found := dependence.measure_in(*row.expressions()):
            return found.span, f"the measure in `{row.name}`"
    for name, declared in model.declarations.items():
        if isinstance(declared, Variable) and (found := dependence.measure_in(*declared.expressions())):
            return found.span, f"the measure in the bounds of `{name}`"
    return None


def require_foresight(model: CheckedModel, objective: Node, label: str, user: str, span: Span) -> None:
    """Raises unless each outcome can be solved alone for this objective, as `user` needs."""
    start = f"{user} solves each outcome alone"
    if Dependence(model).measure_in(objective):
        hint = "Give it an objective that is a plain cost or profit, with no `mean`, `cvar` or other measure."
        raise error_at(span, f"{start}, but the objective `{label}` holds a measure", hint)
    if found := tie(model):
        place, what = found
        message = f"{start}, but {what}, at {place.seen_from(span)}, ties them together"
        raise error_at(span, message, "With such a row, no outcome has a best of its own.")


def regrets(model: CheckedModel, stages: Iterable[Stage], reported: bool = True) -> dict[str, Regret]:
    """A `regret` for each objective whose foresight a solve needs: for its answer and, if `reported`, its `let`s."""
    nodes = [*(stage.expression for stage in stages), *(side for row in model.constraints for side in row.sides)]
    if reported:
        nodes += [each.body for each in model.declarations.values() if isinstance(each, Let)]
    return {node.objective.label: node for node in model.reached(*nodes) if isinstance(node, Regret)}


def without_regret_rows(model: CheckedModel) -> CheckedModel:
    """The model as foresight solves it. A limit on the regret can't bear on the best that the regret counts from."""
    dependence = Dependence(model)

    def limits_regret(row: Constraint) -> bool:
        measured = not row.chance and dependence.measure_in(*row.sides)
        return bool(measured) and any(isinstance(node, Regret) for node in model.reached(*row.sides))

    return replace(model, constraints=[row for row in model.constraints if not limits_regret(row)])


def _warn_of_slips(model: CheckedModel, outcomes: Outcomes, dependence: Dependence, log: Log) -> None:
    whole = [name for name, each in model.declarations.items() if getattr(each, "kind", "") in ("binary", "integer")]
    sites = [name for name in whole if isinstance(model.declarations[name], Variable)]
    if sites and not model.first:
        message = "no decision comes first, so each outcome gets a design of its own"
        log.warn(outcomes.span, message, f"For one design, add a line such as `decide {sites[0]} first`.")
    used = model.closure(
        [*model.optimised, *(name for name, each in model.declarations.items() if isinstance(each, Let))]
    )
    for change in reversed(outcomes.changes):
        if change.target in used:
            used |= model.closure(model.mentions(change.value, *filter(None, change.selectors)))
        elif model.optimised:
            message = f"no row, objective or `let` uses `{change.target}` after this, so the change has no effect"
            log.warn(change.span, message, "Changes apply one by one. Put it before those that use it, or remove it.")
    own = {binder.set.name for binder in outcomes.domain.binders if isinstance(binder.set, tree.SetName)}
    # Where the outcomes are, say, the sites that may fail, the model has every reason to run over that set.
    indices = [each.domain.indices.values() for each in model.declarations.values() if isinstance(each, Variable)]
    own -= {root for positions in indices for roots in positions for root in roots}
    for row in model.constraints:
        for binder in row.domain.binders if dependence.cause(*row.sides) else ():
            if isinstance(binder.set, tree.SetName) and binder.set.name in own:
                message = f"`{row.name}` has a row for each outcome already, so this makes one for each pair of them"
                hint = "Drop the index, and change a parameter in the `outcome` statement, as in `cap = room[o]`."
                log.warn(binder.span, message, hint)
