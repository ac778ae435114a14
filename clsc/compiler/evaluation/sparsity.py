"""Sparsity analysis: the keys outside which a term is zero or a condition is false, called its support.

Supports let a domain be drawn from the keys that exist instead of being filtered out of a product.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import compare
from clsc.compiler.evaluation import references
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys, KeyTable
from clsc.compiler.indexing.members import concatenate
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.shorthand_tree import Initial

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator

MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "=": "=", "!=": "!="}


@dataclass(frozen=True)
class Support:
    """A table that some indices must be in, for a term to be nonzero or a condition to hold."""

    table: KeyTable
    names: tuple[str | None, ...]
    """The index at each position; None where something else stands."""
    strict: bool
    """Whether a member outside the position's root is an error, which a join must not hide."""
    reference: tree.Reference | None = field(default=None, compare=False)


def parts(evaluator: Evaluator, node: tree.Aggregate) -> list[tuple[tree.Node, list[Support]]]:
    """The body of a sum, cut into parts that each have one set of supports."""
    inner = node.domain.indices.keys()
    groups: dict[frozenset[Support], list[tuple[tree.Node, bool, list[Support]]]] = {}
    for term, negated in _terms(node.body, False):
        needed = [each for each in _of_term(evaluator, term) if inner & set(each.names)]
        groups.setdefault(frozenset(needed), []).append((term, negated, needed))
    result: list[tuple[tree.Node, list[Support]]] = []
    for group in groups.values():
        terms, signs, needs = zip(*group, strict=True)
        body = node.body if len(groups) == 1 else tree.Sum(node.body.span, terms, signs)
        result.append((body, [support for needed in needs for support in needed]))
    return result


def _terms(node: tree.Node, negated: bool) -> Iterator[tuple[tree.Node, bool]]:
    """The terms of an expression, with `c * (x - y)` multiplied out."""
    if isinstance(node, tree.Sum):
        for term, minus in zip(node.terms, node.negated, strict=True):
            yield from _terms(term, negated != minus)
        return
    if isinstance(node, tree.Product):
        sparse = [place for place, factor in enumerate(node.factors) if factor.sparse]
        if len(sparse) == 1 and not node.divides[sparse[0]] and node.factors[sparse[0]].variable:
            place = sparse[0]
            for term, minus in _terms(node.factors[place], negated):
                factors = (*node.factors[:place], term, *node.factors[place + 1 :])
                yield tree.Product(node.span, factors, node.divides), minus
            return
    yield node, negated


def _of_term(evaluator: Evaluator, node: tree.Node) -> list[Support]:
    match node:
        case tree.Reference() if node.kind != "parameter":
            return _of_keys(evaluator.data.keys(node.name), node.subscripts, True, node)
        case tree.Reference() if node.roots is None and evaluator.data.parameter(node.name).default == 0:
            return _of_given(evaluator, node)
        case Initial():
            # Its value is 0 at a key that the variable has in no period.
            return _of_term(evaluator, node.reference)
        case tree.Fallback(alternative=tree.Number(value=0)) if node.reference.lagged:
            return _of_term(evaluator, node.reference)
        case tree.Fallback(alternative=tree.Number(value=0)):
            return _of_term(evaluator, node.reference) or _of_having(evaluator, node.reference)
        case tree.Choice(otherwise=tree.Number(value=0)):
            return of_condition(evaluator, node.condition) + _of_term(evaluator, node.then)
        case tree.Sum(terms=(only,)):
            return _of_term(evaluator, only)
        case tree.Product():
            factors = [each for each, divides in zip(node.factors, node.divides, strict=True) if not divides]
            return [support for factor in factors for support in _of_term(evaluator, factor)]
    return []


def of_condition(evaluator: Evaluator, node: tree.Node) -> list[Support]:
    try:
        return _of_condition(evaluator, node)
    except ClscError:
        # Evaluating the condition reports this, if that part of it is ever needed.
        return []


def _of_condition(evaluator: Evaluator, node: tree.Node) -> list[Support]:
    match node:
        case tree.Junction(operator="and"):
            return [support for operand in node.operands for support in of_condition(evaluator, operand)]
        case tree.Junction():
            return _of_any([of_condition(evaluator, operand) for operand in node.operands])
        case tree.Membership(set=tree.Slice() as part):
            return _of_keys(evaluator.set(part.set), part.prefix + node.key, True)
        case tree.Membership() if not node.set.free and not isinstance(node.set, tree.SetList | tree.Range):
            return _of_keys(evaluator.set(node.set), node.key, False)
        case tree.Has():
            nominal = evaluator.data.nominal if node.nominal else None
            owner, reference = nominal.evaluator if nominal else evaluator, node.reference
            if node.key_only:
                return _of_keys(owner.data.keys(reference.name), reference.subscripts, True, reference)
            return _of_having(owner, reference)
        case tree.Comparison():
            sides = (node.left, node.operator, node.right), (node.right, MIRRORED[node.operator], node.left)
            for side, operator, other in sides:
                if isinstance(side, tree.Reference) and side.kind == "parameter" and side.roots is None:
                    default = evaluator.data.parameter(side.name).default
                    if default is not None and not other.free:
                        limit = evaluator.number(other, Frame())
                        if not compare(operator, np.array([default]), limit)[0]:
                            return _of_given(evaluator, side)
    return []


def _of_having(evaluator: Evaluator, node: tree.Reference) -> list[Support]:
    if node.kind != "parameter":
        return _of_term(evaluator, node)
    if references.has_every_key(evaluator.data, node.name):
        return _of_keys(evaluator.data.keys(node.name), node.subscripts, True, node)
    has_default = evaluator.data.parameter(node.name).declaration.default is not None
    return [] if has_default else _of_given(evaluator, node)


def _of_given(evaluator: Evaluator, node: tree.Reference) -> list[Support]:
    return _of_keys(evaluator.data.parameter(node.name).given, node.subscripts, True, node)


def _of_keys(keys: Keys, key: Sequence[tree.Node], strict: bool, node: tree.Reference | None = None) -> list[Support]:
    names = tuple(each.name if isinstance(each, tree.Index) else None for each in key)
    return [
        Support(table, names[part], strict, node)
        for table, part in keys.spans()
        if any(names[part]) and not (strict and table.complete)
    ]


def _of_any(alternatives: list[list[Support]]) -> list[Support]:
    """`(i, j) in A or (j, i) in A` is supported by the union, if all speak of the same indices."""
    if not all(alternatives):
        return []
    chosen = [max(found, key=lambda support: len(support.names)) for found in alternatives]
    names = chosen[0].names
    if None in names or len(set(names)) < len(names) or any(set(each.names) != set(names) for each in chosen):
        return []
    columns = [concatenate([each.table.columns[each.names.index(name)] for each in chosen]) for name in names]
    return [Support(KeyTable.of(columns), names, any(each.strict for each in chosen))]
