"""Dependence analysis: which declarations and expressions differ from one outcome to another.

The changed parameters and the later decisions do, and so does whatever uses one outside a measure.
"""

from collections.abc import Iterable, Iterator, Mapping

from clsc.dsl import tree
from clsc.dsl.model import CheckedModel, Indexed, SetDeclaration, Variable
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Measure, Recorded, Regret
from clsc.dsl.vocabulary import SIDES

_OUTCOME = "#outcome"


def dependents(uses: Mapping[str, Iterable[str]], sources: Iterable[str]) -> set[str]:
    """The sources, and every name that uses one, directly or not."""
    users: dict[str, list[str]] = {}
    for name, used in uses.items():
        for each in used:
            users.setdefault(each, []).append(name)
    found: set[str] = set()
    pending = list(sources)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += users.get(name, [])
    return found


def _keys_of(name: str) -> str:
    """The name for which keys a declaration has a value at. That may be the same where the values differ."""
    return f"#keys of {name}"


def _is_measure(node: Node) -> bool:
    return isinstance(node, Measure | Regret)


class Dependence:
    """The analysis of one model that has an `outcome` statement."""

    def __init__(self, model: CheckedModel) -> None:
        assert model.outcomes is not None
        self._model = model
        uses: dict[str, set[str]] = {}
        for name, declared in model.declarations.items():
            # For a set or a first decision, depending on the outcome is an error that goes no further.
            if not isinstance(declared, SetDeclaration) and name not in model.first:
                assert isinstance(declared, Indexed)
                uses[name] = {used for node in declared.expressions() for used, _ in self._links(node)}
                uses[_keys_of(name)] = {used for used, _ in self._links(declared.domain)}
        for goal in model.criteria:
            # A goal's sides have its keys, even if only its weight depends on the outcome.
            for side in uses.keys() & {f"{goal.label}.{each}" for each in SIDES}:
                uses[side].add(goal.name)
        changes = model.outcomes.changes
        later = [name for name in uses if isinstance(it := model.declarations.get(name), Variable) and not it.serves]
        assigned = [_keys_of(each.target) for each in changes if each.operator == "="]
        self._varying = dependents(uses, [_OUTCOME, *later, *assigned, *(each.target for each in changes)])
        self.indexed = frozenset(self._varying & model.declarations.keys())
        """The declarations that gain the outcome as the last position of their keys."""
        own = [
            name
            for name, declared in model.declarations.items()
            if any(_is_measure(part) for node in declared.expressions() for part in node.walk())
        ]
        self.measuring = dependents({name: each.uses for name, each in model.declarations.items()}, own)
        """The declarations that hold a measure, directly or not."""

    def _links(self, node: Node) -> Iterator[tuple[str, Node]]:
        """The names through which an expression could depend on the outcome, each with the node that uses it."""
        children: Iterable[Node] = node.children()
        match node:
            case Measure():
                return
            case Regret() | Recorded():
                yield _OUTCOME, node
            case tree.Deviation():
                yield from ((each.name, node) for each in self._model.criteria)
            case tree.Has():
                yield _keys_of(node.reference.name), node
                children = node.reference.subscripts
            case tree.Reference():
                yield node.name, node
        for child in children:
            yield from self._links(child)

    def cause(self, *nodes: Node | None) -> Node | None:
        """The first part of these expressions that depends on the outcome, if any does."""
        links = (link for node in nodes if node for link in self._links(node))
        return next((part for name, part in links if name in self._varying), None)

    def measure_in(self, *nodes: Node | None) -> Node | None:
        """The first part of these expressions that is a measure or holds one, if any."""
        for part in (part for node in nodes if node for part in node.walk()):
            uses = self._model.mentions(part) if isinstance(part, tree.Deviation) else {getattr(part, "name", "")}
            if _is_measure(part) or (isinstance(part, tree.Reference | tree.Deviation) and uses & self.measuring):
                return part
        return None
