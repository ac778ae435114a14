"""The robust counterpart of Bertsimas and Sim (2004), "The price of robustness".

`left <= right` becomes `left + protection <= right`, where the protection is the most that the uncertain values can
add to `left - right` within their budget. An objective gives up its protection likewise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, Log, error_at
from clsc.dsl.model import (
    Bound,
    CheckedModel,
    Constraint,
    Declaration,
    Goal,
    Let,
    Parameter,
    Preference,
    SetDeclaration,
    Stage,
    Variable,
)
from clsc.dsl.nonlinear_tree import Ratio
from clsc.dsl.passes.dependence import dependents
from clsc.dsl.tree import Node
from clsc.dsl.uncertain_tree import Protection
from clsc.dsl.vocabulary import SIDES

_STATED = "Use a separate parameter here, one that is not uncertain."
_SEMICONTINUOUS = "a bound of a semicontinuous variable"
_INSTEAD = {
    _SEMICONTINUOUS: "Write a row such as `x <= 0 or x >= least`.",
    "a parameter": "Make this a `let`, so that it moves too.",
    "an equation": "No plan meets an equation for every value. Write `<=` or `>=`, or use `outcome`.",
    "a preference": "Write a constraint or a goal.",
}


def carriers(model: CheckedModel, parameter: str) -> set[str]:
    """The parameter, and the `let`s whose values move with it. A goal's miss is its worst case already."""
    misses = {f"{goal.label}.{side}" for goal in model.criteria for side in SIDES}
    lets = [each for each in model.declarations.values() if isinstance(each, Let) and each.name not in misses]
    return dependents({let.name: {each.name for each in _references(let.body)} for let in lets}, [parameter])


def carrier_in(node: Node | None, names: set[str]) -> tree.Reference | None:
    return next((each for each in _references(node) if each.name in names), None) if node else None


def _references(node: Node) -> Iterator[tree.Reference]:
    """Those whose values count, as that of `d` does not in `has(d[i])`."""
    if isinstance(node, tree.Reference):
        yield node
    for child in node.reference.subscripts if isinstance(node, tree.Has) else node.children():
        yield from _references(child)


class Counterpart:
    """The pass over one model. It raises, or logs, each use of an uncertain value that has no worst case."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self._carriers = [carriers(model, each.spread.target) for each in model.uncertain]
        self._moving = set[str]().union(*self._carriers)
        self._linear: set[str] = set()

    def of_model(self, stages: Sequence[Stage], log: Log) -> tuple[CheckedModel, list[Stage]]:
        model = self._model
        declarations, constraints, objectives = dict(model.declarations), list[Constraint](), []
        for declared in model.declarations.values():
            with log.catching(declared.span):
                declarations |= {each.name: each for each in self._declarations(declared)}
        for row in model.constraints:
            with log.catching(row.span):
                constraints += self._rows(row)
        for locate in model.locates:
            with log.catching():
                self._refuse("a place", locate.latitude, locate.longitude)
        for each in (*model.objectives, stages):
            protected = list(each)
            with log.catching():
                protected = [replace(it, expression=self.worst_case(it.expression, it.maximize)) for it in each]
            objectives.append(protected)
        *others, chosen = objectives
        return replace(model, declarations=declarations, constraints=constraints, objectives=others), chosen

    def worst_case(self, node: Node, lowest: bool, against: Node | None = None) -> Node:
        """An expression at its highest or its lowest, where that is counted from another one."""
        if isinstance(node, Ratio):
            self._refuse("a divisor", node.divisor)
            return replace(node, numerator=self.worst_case(node.numerator, lowest))
        whole = node if against is None else tree.Sum(node.span, (node, against), (False, True))
        self._require_linear(whole)
        protections = [
            Protection(self._model.uncertain[place].span, whole, place)
            for place, names in enumerate(self._carriers)
            if carrier_in(whole, names)
        ]
        if not protections:
            return node
        return tree.Sum(node.span, (node, *protections), (False, *[lowest] * len(protections)))

    def _declarations(self, declared: Declaration) -> Iterator[Declaration]:
        """Those that take its place, if it changes."""
        if isinstance(declared, SetDeclaration):
            self._refuse("a set", *declared.expressions())
        elif isinstance(declared, Parameter):
            self._refuse("a set", declared.domain, declared.among)
            self._refuse("a parameter", declared.definition, declared.default)
        elif isinstance(declared, Let) and declared.name in self._model.optimised:
            self._refuse("a set", declared.domain)
        elif isinstance(declared, Preference):
            self._refuse("a preference", *declared.expressions())
        elif isinstance(declared, Variable):
            self._refuse("a set", declared.domain)
            if declared.semicontinuous:
                self._refuse(_SEMICONTINUOUS, *(it.value for it in declared.bounds))
            bounds = [Bound(it.operator, self.worst_case(it.value, it.operator == "<=")) for it in declared.bounds]
            yield replace(declared, bounds=bounds)
        elif isinstance(declared, Goal):
            self._refuse("a set", declared.domain)
            self._refuse("a goal's weight, scale or priority", *declared.options.values())
            goal = replace(declared, value=self._left(declared.value, declared.sense, declared.target))
            yield goal
            for side in ("over", "under") if goal.value is not declared.value else ():
                let = self._model.declarations[f"{goal.label}.{side}"]
                assert isinstance(let, Let)
                yield replace(let, body=goal.miss(side, let.body.span))

    def _left(self, left: Node, operator: str, right: Node) -> Node:
        if operator == "=":
            self._refuse("an equation", left, right)
        return self.worst_case(left, operator == ">=", right)

    def _rows(self, row: Constraint) -> list[Constraint]:
        """The middle of a chain has another worst case on each side, so each comparison becomes a statement."""
        self._refuse("a condition", row.domain, *(node for each in row.when for node in (each.binary, each.value)))
        self._refuse("a divisor", row.divisor)
        if row.switch == "semicontinuous":
            self._refuse(_SEMICONTINUOUS, *row.sides)
        if not any(carrier_in(side, self._moving) for side in row.sides):
            return [row]
        return [
            replace(each, sides=[self._left(each.sides[0], each.operators[0], each.sides[1]), each.sides[1]])
            for each in row.comparisons()
        ]

    def _require_linear(self, node: Node) -> None:
        if not (found := carrier_in(node, self._moving)):
            return
        parts = list(node.children())
        match node:
            case tree.Reference():
                self._refuse("a subscript", *node.subscripts)
                let = self._model.declarations[node.name]
                if isinstance(let, Let) and let.name not in self._linear:
                    self._refuse("a set", let.domain)
                    self._require_linear(let.body)
                    self._linear.add(let.name)
            case tree.Choice():
                self._refuse("a condition", node.condition)
                parts = [node.then, node.otherwise]
            case tree.Aggregate(operation="sum"):
                self._refuse("a condition", node.domain)
                parts = [node.body]
            case tree.Product():
                moving = [at for at, each in enumerate(node.factors) if carrier_in(each, self._moving)]
                if moving[1:] or node.divides[moving[0]]:
                    raise self._not_linear(node, found)
            case tree.Sum() | tree.Fallback():
                pass
            case _:
                raise self._not_linear(node, found)
        for part in parts:
            self._require_linear(part)

    def _not_linear(self, node: Node, found: tree.Reference) -> ClscError:
        message = f"{self._subject(found)}, so it must enter linearly, but it does not in `{node.span.text}`"
        hint = "Give the whole coefficient a parameter of its own, and make that uncertain."
        if isinstance(node, tree.Call | tree.Aggregate) and node.variable:
            hint = "Write an inequality for each option, with a variable that bounds them."
        return error_at(node.span, message, hint)

    def _refuse(self, place: str, *nodes: Node | None) -> None:
        for node in nodes:
            if found := carrier_in(node, self._moving):
                message = f"{self._subject(found)}, so it can't stand in {place}"
                raise error_at(found.span, message, _INSTEAD.get(place, _STATED))

    def _subject(self, found: tree.Reference) -> str:
        pairs = zip(self._model.uncertain, self._carriers, strict=True)
        parameter = next(each.spread.target for each, names in pairs if found.name in names)
        own = found.kind == "parameter"
        # A part of a ratio, such as `share.numerator`, goes by the name of its `let`.
        name = found.name.partition(".")[0]
        return f"`{name}` is uncertain" if own else f"`{name}` holds the uncertain `{parameter}`"
