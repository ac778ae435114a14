"""How far uncertainty reaches in a model's text. A paper is made from the syntax, but the checked tree knows."""

from collections.abc import Iterator
from itertools import chain

from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, Parameter, SetDeclaration
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.passes.dependence import Dependence
from clsc.dsl.passes.robust import carrier_in, carriers
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Labelled, Measure, Regret
from clsc.dsl.vocabulary import TOTALS

_DECISIVE = tree.Reference | tree.Deviation | tree.Has | Measure | Regret | Labelled
_WRITTEN_AS = ("name", "subscript", "dotted", "dotted_after", "call", "starred")


class Reach:
    """Which names and expressions differ between outcomes, or move with an uncertain value. Often none do."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self._dependence = dependence = Dependence(model) if model.outcomes else None
        self._carriers = [carriers(model, each.spread.target) for each in model.uncertain]
        roots = expressions(model) if model.outcomes or model.uncertain else ()
        self._nodes = {part.span: part for node in roots for part in node.walk() if isinstance(part, _DECISIVE)}
        self.indexed: set[str] = set(dependence.indexed if dependence else ())
        """The names whose last subscript is the outcome, with `deviation` and its like."""
        if any(each.name in self.indexed for each in model.criteria):
            self.indexed |= TOTALS.keys() - model.declarations.keys()
        self.moving = set[str]().union(*self._carriers)
        """The uncertain parameters, and the `let`s that hold one."""
        self.labels = {node.label: node for node in self._nodes.values() if isinstance(node, Labelled)}
        """The objectives that stand in a measure."""
        regrets = (node.objective.label for node in self._nodes.values() if isinstance(node, Regret))
        self.regretted = list(dict.fromkeys(regrets))
        """The labels of those that stand in a `regret`."""

    def _parts(self, syntax: Syntax) -> Iterator[Node]:
        if syntax.kind in _WRITTEN_AS and (node := self._nodes.get(syntax.span)):
            yield node
        else:
            for child in syntax.children:
                yield from self._parts(child)

    def depends(self, *nodes: Node | None) -> bool:
        return bool(self._dependence and self._dependence.cause(*nodes))

    def varies(self, *parts: Syntax) -> bool:
        """Whether any of these differs between outcomes."""
        return bool(self._dependence) and self.depends(*chain.from_iterable(map(self._parts, parts)))

    def movers(self, *parts: Syntax) -> list[int]:
        """The places, among the `uncertain` statements, of those that move any of these."""
        nodes = [node for part in parts for node in self._parts(part)] if self._carriers else []
        return [at for at, names in enumerate(self._carriers) if any(carrier_in(node, names) for node in nodes)]

    def labelled(self, word: Syntax) -> Labelled | None:
        """The objective that a bare word stands for, if any."""
        node = self._nodes.get(word.span)
        return node if isinstance(node, Labelled) else None

    def is_stated(self, name: str) -> bool:
        """Whether this is a changed parameter whose declaration gives one value, from which every outcome starts."""
        declared, outcomes = self._model.declarations.get(name), self._model.outcomes
        changed = outcomes is not None and any(change.target == name for change in outcomes.changes)
        return changed and isinstance(declared, Parameter) and not self.depends(declared.definition, declared.default)

    def deviates(self, label: str) -> bool:
        """Whether the deviations of a goal or a preference differ between outcomes. A goal's weight is no matter."""
        return (f"{label}.over" if f"{label}.over" in self._model.declarations else f"{label}.goal") in self.indexed

    def is_rebound(self, index: str) -> bool:
        """Whether an index of the `outcome` statement may run for another purpose where the outcome is printed."""
        model = self._model
        assert model.outcomes is not None
        home = model.declarations.get(model.indices.get(index.rstrip("'"), ""))
        roots = model.outcomes.domain.indices[index].union(*getattr(home, "positions", ()))
        domains = (part for node in self._with_outcomes() for part in node.walk() if isinstance(part, tree.Domain))
        # A position with no name is printed with the index of its set.
        return any(
            name == index or (name.startswith("#") and roots & own)
            for domain in domains
            for name, own in domain.indices.items()
        )

    def _with_outcomes(self) -> Iterator[Node]:
        """The expressions of every statement in which the outcome may be printed."""
        model, dependence = self._model, self._dependence
        assert dependence is not None
        for name, declared in model.declarations.items():
            if name in self.indexed or not isinstance(declared, Parameter | SetDeclaration):
                yield from declared.expressions()
        for check in model.checks:
            if dependence.cause(check.domain, check.condition) or dependence.measure_in(check.domain, check.condition):
                yield from (check.domain, check.condition)
        yield from _of_the_problem(model)


def is_replaced(model: CheckedModel, parameter: Parameter) -> bool:
    """Whether the outcome gives a parameter a value at every key before any change has used its stated one."""
    for change in model.outcomes.changes if model.outcomes else ():
        if parameter.name in model.closure(tree.names_in(change.value, *filter(None, change.selectors))):
            return False
        if change.target == parameter.name:
            own = {index: each.set for each in parameter.domain.binders for index in each.binds}
            whole = (
                selector is None or (isinstance(selector, tree.Binder) and _covers(selector.set, own[index], roots))
                for selector, (index, roots) in zip(change.selectors, parameter.domain.indices.items(), strict=True)
            )
            return change.operator == "=" and all(whole)
    return False


def _covers(selected: tree.SetNode, declared: tree.SetNode, roots: tree.Roots) -> bool:
    name = selected.name if isinstance(selected, tree.SetName) else ""
    return roots == {name} or (isinstance(declared, tree.SetName) and declared.name == name)


def _of_the_problem(model: CheckedModel) -> Iterator[Node]:
    for row in model.constraints:
        yield from [*row.expressions(), row.chance.level] if row.chance else row.expressions()
    yield from (stage.expression for stage in chain(*model.objectives))


def expressions(model: CheckedModel) -> Iterator[Node]:
    """Those of the declarations, the checks, the rows and the objectives."""
    for declared in model.declarations.values():
        yield from declared.expressions()
    for check in model.checks:
        yield from (check.domain, check.condition)
    yield from _of_the_problem(model)
