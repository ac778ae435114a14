"""Disjunctions as indicator constraints: `or`, and the 0-or-between of a semicontinuous variable.

Of n branches, the first holds if its binary is 1, the second if that is 0 and its own is 1, and the last if all n - 1
are 0. So no row has to count them, and two branches are a pair under `y = 1` and `y = 0`, which bounds can follow.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from clsc.dsl import tree
from clsc.dsl.model import Bound, Chain, CheckedModel, Clause, Constraint, Declaration, Switch, Variable
from clsc.dsl.source import Span
from clsc.dsl.tree import Node

_PICK = "_{}.pick"
"""How the name of a binary that picks a branch of a constraint begins."""


def without_disjunctions(model: CheckedModel) -> CheckedModel:
    """The model with binaries of its own, and rows under `when`, in their place. Its rows must have their names."""
    model = with_rows(replace(model, constraints=[]), model.constraints)
    binaries, declarations, constraints = _Binaries(model), dict(model.declarations), list(model.constraints)
    for name, variable in model.declarations.items():
        if isinstance(variable, Variable) and variable.semicontinuous and variable.bounds:
            declarations[name] = replace(variable, bounds=list(map(_with_zero, variable.bounds)))
            constraints += _rows_of_variable(variable, binaries)
    optimised = model.optimised | binaries.declared.keys()
    return replace(model, declarations=declarations | binaries.declared, constraints=constraints, optimised=optimised)


def with_rows(model: CheckedModel, rows: Iterable[Constraint]) -> CheckedModel:
    """A model that the pass has been over, with more rows, which it goes over too."""
    binaries, constraints = _Binaries(model), list(model.constraints)
    for row in rows:
        constraints += _rows_of_clause(row, binaries) if row.clause else [row]
    declarations, optimised = model.declarations | binaries.declared, model.optimised | binaries.declared.keys()
    return replace(model, declarations=declarations, constraints=constraints, optimised=optimised)


def without_rows(model: CheckedModel, names: Collection[str]) -> CheckedModel:
    """A model that the pass has been over, less the constraints of these names and the binaries of their branches."""
    picks = tuple(_PICK.format(name) for name in names)
    declarations = {
        name: each
        for name, each in model.declarations.items()
        if not (isinstance(each, Variable) and each.internal and name.startswith(picks))
    }
    constraints = [row for row in model.constraints if row.internal or (row.statement or row.name) not in names]
    return replace(model, declarations=declarations, constraints=constraints)


class _Binaries:
    """The binaries that the pass declares, one for each choice between branches."""

    def __init__(self, model: CheckedModel) -> None:
        self._model = model
        self.declared: dict[str, Declaration] = {}

    def add(self, name: str, span: Span, domain: tree.Domain, serves: list[Node]) -> tuple[Switch, Switch]:
        """Gives the tests that the new binary is 1, and that it is 0."""
        self.declared[name] = Variable(
            name=name,
            span=span,
            description="",
            uses=self._model.mentions(domain),
            domain=domain,
            kind="binary",
            bounds=[],
            route=None,
            internal=True,
            serves=serves,
        )
        binary = tree.Reference(span, name, "variable", domain.key(), True)
        return Switch(binary, tree.Number(span, 1)), Switch(binary, tree.Number(span, 0))


def _rows_of_clause(row: Constraint, binaries: _Binaries) -> list[Constraint]:
    """The rows of an `or`, numbered through all its branches as the comparisons of a chain are."""
    assert row.clause is not None
    serves, before = row.expressions(), len(binaries.declared)

    def rows(part: Clause | Chain, when: tuple[Switch, ...]) -> Iterator[Constraint]:
        if isinstance(part, Chain):
            yield from replace(row, sides=part.sides, operators=part.operators, when=when, clause=None).comparisons()
            return
        for each in part.parts:
            own = when
            if part.operator == "or" and each is not part.parts[-1]:
                name = _PICK.format(row.name) + str(len(binaries.declared) - before + 1)
                picked, passed = binaries.add(name, row.span, row.domain, serves)
                own, when = (*when, picked), (*when, passed)
            yield from rows(each, own)

    return [
        replace(each, name=f"{row.name}.{number}", statement=row.name, switch="or")
        for number, each in enumerate(rows(row.clause, row.when), 1)
    ]


def _with_zero(bound: Bound) -> Bound:
    span = bound.value.span
    widened = tree.Call(span, "min" if bound.operator == ">=" else "max", (bound.value, tree.Number(span, 0)))
    return Bound(bound.operator, widened)


def _rows_of_variable(variable: Variable, binaries: _Binaries) -> Iterator[Constraint]:
    """The rows of a semicontinuous variable: it keeps to each bound that was widened to take in 0, or else is 0."""
    name, span, domain = variable.name, variable.span, variable.domain
    itself, zero = tree.Reference(span, name, "variable", domain.key(), True), tree.Number(span, 0)
    on, off = binaries.add(f"_{name}.on", span, domain, [itself, *variable.expressions()])

    def row(word: str, operator: str, limit: Node, test: Node, when: Switch) -> Constraint:
        no_limit = tree.Number(span, math.inf if operator == "<=" else -math.inf)
        sides = [itself, tree.Choice(limit.span, test, limit, no_limit)]
        made = Constraint(f"_{name}.{word}", "", span, "", domain, sides, [operator], False, (when,))
        return replace(made, switch="semicontinuous", statement=name, internal=True)

    for word, operator, opposite, tightest in (("least", ">=", "<=", "max"), ("most", "<=", ">=", "min")):
        if limits := tuple(each.value for each in variable.bounds if each.operator == operator):
            limit = tree.Call(limits[0].span, tightest, limits) if limits[1:] else limits[0]
            excludes_zero = tree.Comparison(span, operator[0], limit, zero)
            yield row(word, operator, limit, excludes_zero, on)
            yield replace(row(f"{word}.or_zero", opposite, zero, excludes_zero, off), rigid=True)
