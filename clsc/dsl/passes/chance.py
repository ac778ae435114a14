"""Chance constraints: a binary for each outcome says that the rows hold there, and their mean reaches the level."""

from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, Constraint, Switch, Variable
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.uncertain_tree import Measure


def with_binaries(model: CheckedModel) -> CheckedModel:
    """The model with each `with probability` as a `when`, and a row that counts its outcomes."""
    if not any(each.chance for each in model.constraints):
        return model
    dependence = Dependence(model)
    declarations, constraints, optimised = dict(model.declarations), [], set(model.optimised)
    for row in model.constraints:
        if (chance := row.chance) is None:
            constraints.append(row)
            continue
        label, span = row.statement or row.name, chance.span
        name = f"_{label}.holds"
        domain = row.domain if chance.each else tree.Domain(span, (), None, {})
        if domain.condition and dependence.cause(domain.condition):
            # In an outcome that lacks the row, its binary is free to be 1.
            domain = replace(domain, condition=_in_some_outcome(domain.condition))
        holds = tree.Reference(span, name, "variable", domain.key(), True)
        when = (*row.when, Switch(holds, tree.Number(span, 1)))
        constraints.append(replace(row, when=when, switch="with probability"))
        # The parts of one statement hold together.
        if name not in declarations:
            declarations[name] = Variable(
                name=name, span=span, description="", domain=domain, kind="binary", bounds=[], route=None, internal=True
            )
            optimised.add(name)
            sides = [Measure(span, "mean", holds), chance.level]
            counted = Constraint(f"{label}.probability", "", span, row.description, domain, sides, [">="], False)
            constraints.append(counted)
    return replace(model, declarations=declarations, constraints=constraints, optimised=optimised)


def _in_some_outcome(condition: tree.Node) -> tree.Node:
    span = condition.span
    zero, one = tree.Number(span, 0), tree.Number(span, 1)
    return tree.Comparison(span, "=", Measure(span, "highest", tree.Choice(span, condition, one, zero)), one)
