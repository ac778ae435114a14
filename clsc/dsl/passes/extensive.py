"""The extensive form, or deterministic equivalent, of a two-stage model.

All that depends on the outcome gains it as the last position of its key, as a modeller would write it by hand. The
first decisions do not, which is their non-anticipativity.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from clsc.dsl import tree
from clsc.dsl.model import (
    Bound,
    CheckedModel,
    Constraint,
    Declaration,
    Extensive,
    Indexed,
    Parameter,
    SetDeclaration,
    Stage,
    Switch,
    Variable,
)
from clsc.dsl.passes import chance, objectives, refusals
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.tree import Domain, Node
from clsc.dsl.uncertain_tree import Labelled, Measure, OutcomeSet, Recorded, Regret


def foresight(label: str) -> str:
    """The name of the record that holds an objective's wait-and-see optimum in each outcome."""
    return f"#best {label}"


def extensive_form(model: CheckedModel, stages: Sequence[Stage]) -> tuple[CheckedModel, list[Stage]]:
    """The model and the chosen stages, with the outcome written out."""
    written, model = model, chance.with_binaries(model)
    assert model.outcomes is not None
    dependence = Dependence(model)
    rewrite = _Rewriter(dependence, model.outcomes.domain, _unused_indices(model, stages, dependence))
    # The statement's own changes keep its names for the indices, which nothing inside it can have taken.
    as_written = _Rewriter(dependence, model.outcomes.domain, list(model.outcomes.domain.indices))

    def in_the_mean(stage: Stage) -> Stage:
        return replace(stage, expression=rewrite(objectives.in_the_mean(stage.expression, dependence)))

    extensive = replace(
        model,
        declarations={name: rewrite.declaration(each) for name, each in model.declarations.items()},
        constraints=list(map(rewrite.constraint, model.constraints)),
        checks=[
            replace(each, domain=rewrite.domain_for(each.domain, each.condition), condition=rewrite(each.condition))
            for each in model.checks
        ],
        objectives=[list(map(in_the_mean, each)) for each in model.objectives],
    )
    changes = [replace(each, **as_written.fields(each, "selectors", "value")) for each in model.outcomes.changes]
    figures, neglected = (
        [replace(each, **rewrite.fields(each, "expression", "weights", "tests")) for each in found]
        for found in (
            objectives.figures(written, stages, dependence),
            objectives.neglected(written, stages, dependence),
        )
    )
    regret = next((each.span for each in refusals.regrets(written, stages, reported=False).values()), None)
    about = rewrite.outcomes, dependence.indexed, rewrite.stems, changes
    extensive.extensive = Extensive(*about, figures, neglected, objectives.risk(written, stages), regret)
    return extensive, list(map(in_the_mean, stages))


def _unused_indices(model: CheckedModel, stages: Sequence[Stage], dependence: Dependence) -> list[str]:
    """The outcome's indices, primed where the model binds the same name for a purpose of its own."""
    assert model.outcomes is not None
    nodes = [node for each in model.constraints for node in each.expressions()]
    nodes += [stage.expression for each in (stages, *model.objectives) for stage in each]
    for each in model.checks:
        if dependence.cause(each.domain, each.condition) or dependence.measure_in(each.domain, each.condition):
            nodes += [each.domain, each.condition]
    for name, declared in model.declarations.items():
        if name in dependence.indexed or not isinstance(declared, Parameter | SetDeclaration):
            nodes += declared.expressions()
    taken = tree.indices_bound_in(*nodes)
    names = []
    for name in model.outcomes.domain.indices:
        while name in taken:
            name += "'"
        names.append(name)
        taken.add(name)
    return names


class _Rewriter:
    """Adds the outcome's indices to expressions and statements. One that needs none stays the same object."""

    def __init__(self, dependence: Dependence, written: Domain, names: Sequence[str]) -> None:
        self._dependence = dependence
        self._indices = dict(zip(names, written.indices.values(), strict=True))
        whole = OutcomeSet(written.span, tuple(written.indices.values()))
        self._binder = tree.Binder(written.span, self._key(written), whole, tuple(names))
        self.outcomes = Domain(written.span, (self._binder,), None, self._indices)
        self.stems: dict[Domain, Domain] = {}

    def _key(self, user: Node) -> tuple[Node, ...]:
        return tuple(tree.Index(user.span, name, roots=roots) for name, roots in self._indices.items())

    def __call__(self, node: Node) -> Node:
        indexed = self._dependence.indexed
        match node:
            case tree.Has() if node.reference.name in indexed and not self._dependence.cause(node):
                return replace(node, nominal=True)
            case tree.Reference() if node.name in indexed:
                return replace(node, subscripts=(*map(self, node.subscripts), *self._key(node)))
            case tree.Deviation() if self._dependence.cause(node):
                return replace(node, outcome=tuple(self._indices))
            case Recorded():
                return replace(node, key=(*node.key, *self._key(node)))
            case Labelled():
                return self(node.body)
            case Measure():
                return replace(node.mapped(self), domain=self.outcomes)
            case Regret(objective=objective):
                best = Recorded(node.span, foresight(objective.label), self._key(node))
                return tree.Sum(node.span, (self(objective), best), (objective.maximize, not objective.maximize))
        return node.mapped(self)

    def fields(self, owner: object, *names: str) -> dict[str, Any]:
        """These fields, with every expression in them rewritten."""
        return {name: self._inside(getattr(owner, name)) for name in names}

    def _inside(self, value: Any) -> Any:
        match value:
            case Node():
                return self(value)
            case Bound() | Switch():
                return replace(value, **self.fields(value, *vars(value)))
            case list() | tuple():
                return type(value)(map(self._inside, value))
            case dict():
                return {key: self._inside(item) for key, item in value.items()}
        return value

    def _widened(self, domain: Domain) -> Domain:
        own = domain.mapped(self)
        widened = Domain(domain.span, (*own.binders, self._binder), own.condition, own.indices | self._indices)
        if not self._dependence.cause(domain) and not self._dependence.measure_in(domain):
            self.stems[widened] = domain
        return widened

    def domain_for(self, domain: Domain, *nodes: Node) -> Domain:
        """The domain of a statement that is made of these expressions."""
        return self._widened(domain) if self._dependence.cause(domain, *nodes) else domain.mapped(self)

    def declaration(self, declared: Declaration) -> Declaration:
        if not isinstance(declared, Indexed):
            return declared
        indexed = declared.name in self._dependence.indexed
        if isinstance(declared, Variable) and not indexed:
            declared = replace(declared, bounds=list(map(self._in_every_outcome, declared.bounds)))
        domain = self._widened(declared.domain) if indexed else declared.domain.mapped(self)
        others = [name for name in vars(declared) if name != "domain"]
        return replace(declared, domain=domain, **self.fields(declared, *others))

    def _in_every_outcome(self, bound: Bound) -> Bound:
        """A first decision's bound. It is made before the outcome is known, so the tightest one holds."""
        if not self._dependence.cause(bound.value):
            return bound
        tightest = "highest" if bound.operator == ">=" else "lowest"
        return Bound(bound.operator, Measure(bound.value.span, tightest, bound.value))

    def constraint(self, constraint: Constraint) -> Constraint:
        domain = self.domain_for(constraint.domain, *constraint.expressions())
        return replace(constraint, domain=domain, **self.fields(constraint, "sides", "when", "divisor"))
