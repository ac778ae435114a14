"""Warns of a constraint that comes to no row, and of an opening value that none of its rows takes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from clsc.compiler.evaluation import domains
from clsc.compiler.indexing.frames import Frame
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Constraint, Goal, SetDeclaration
from clsc.dsl.shorthand_tree import Initial

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data

_OPTIONS = {(">", 0), ("!=", 0), ("=", 1), ("<", math.inf)}


def _nodes(constraint: Constraint) -> Iterator[tree.Node]:
    return (node for part in (constraint.domain, *constraint.sides) for node in part.walk())


def warn_of_no_rows(data: Data, constraint: Constraint, keys: int) -> None:
    """For a constraint that has no key, or no variable at any of its `keys`."""
    # Nothing in its sides accounts for a domain with no key.
    parts = [constraint.domain, *(constraint.sides if keys else ())]
    if not any(side.variable for side in constraint.sides) or _is_switched_off(data, parts):
        return
    if not keys:
        cause, hint = f"no key is in `{constraint.domain.span.text}`", "Check its sets and its condition."
    elif any(data.found.get(node) is False for node in _nodes(constraint) if isinstance(node, tree.Reference)):
        # The reference has a warning of its own, which says more.
        return
    else:
        cause, hint = "no variable is left in it" + " at any key" * (keys > 1), "Check its sums and its coefficients."
    data.log.warn(constraint.span, f"`{constraint.name}` has no rows, because {cause}", f"It limits nothing. {hint}")


def warn_of_empty_goal(data: Data, goal: Goal) -> None:
    if not data.keys(goal.name).size:
        sides = [goal.value, goal.target]
        warn_of_no_rows(
            data, Constraint(goal.label, goal.tag, goal.span, "", goal.domain, sides, [goal.sense], False), 0
        )


def _is_switched_off(data: Data, parts: Sequence[tree.Node]) -> bool:
    """Whether it is meant to have none: it rests on a set that was given no members, or on a switch that is off."""
    nodes = [node for part in parts for node in part.walk()]
    for name in data.model.closure(tree.names_in(*parts)):
        declared = data.model.declarations[name]
        if isinstance(declared, SetDeclaration):
            listed = declared.definition is None or isinstance(declared.definition, tree.SetList)
            with suppress(ClscError):
                if (listed or data.changes_to(name)) and not data.set(name).size:
                    return True
            nodes += declared.definition.walk() if declared.definition else ()
    return any(_is_off(data, node) for node in nodes)


def _is_off(data: Data, node: tree.Node) -> bool:
    """A choice or a factor of 0 that depends on no index, a rest that is empty, or an option that no key takes."""
    with data.aside(), suppress(ClscError):
        match node:
            case tree.Choice() | tree.SetChoice():
                return not node.condition.free
            case tree.Domain(condition=tree.Node() as condition):
                return any(_admits_nothing(data, node, test) for test in tree.conjuncts(condition))
            case tree.SetOperation(operator="without") if not node.free:
                return not data.evaluator.set(node).size and bool(data.evaluator.set(node.left).size)
            case tree.Product():
                scalars = [each for each in node.factors if not each.free and not each.sparse]
                return any(data.evaluator.number(each, Frame())[0] == 0 for each in scalars)
    return False


def _admits_nothing(data: Data, domain: tree.Domain, test: tree.Node) -> bool:
    if not test.free:
        return not data.evaluator.condition(test, Frame())[0]
    if domain.free or not _asks_for_option(test):
        return False
    return not any(
        each.size for each in domains.expand(data.evaluator, replace(domain, condition=test), Frame(), (), False)
    )


def _asks_for_option(test: tree.Node) -> bool:
    """Such as `least[i] > 0`, `banned[i] = 1`, `limit[i] < inf`, `has(limit[i])` or `i not in Offered`."""
    match test:
        case tree.Comparison(left=tree.Reference(), right=tree.Number() as number):
            return (test.operator, number.value) in _OPTIONS
        case tree.Not():
            return isinstance(test.operand, tree.Membership)
    return isinstance(test, tree.Has)


def warn_of_unused_openings(data: Data) -> None:
    """An equation that begins after the first period takes the variable before it, which may well be free.

    A lead time that is data may be 0, and a limit may hold in some periods only, so neither is in doubt. Nor is a
    variable that takes an opening value elsewhere, as when its balance is written in two parts.
    """
    opened = {reference.name for reference, stepped in data.stepped_past.items() if stepped}
    equations = [each for each in data.model.constraints if each.operators == ["="]] if data.stepped_past else []
    for node in chain.from_iterable(map(_nodes, equations)):
        if isinstance(node, tree.Fallback) and (reference := node.reference) in data.stepped_past:
            steps = [part for each in reference.subscripts if isinstance(each, tree.Lag) for part in each.steps.walk()]
            fixed = all(isinstance(part, tree.Sum | tree.Number) for part in steps)
            if fixed and reference.varies and reference.name not in opened and reference not in data.warned:
                cause = f"`{reference.span.text}` never steps past the end of its set"
                word = "initial" if isinstance(node, Initial) else "??"
                hint = f"Declare `{reference.name}` over a set of just these periods, or drop the `{word}`."
                data.log.warn(node.span, f"`{word} {node.alternative.span.text}` never applies, because {cause}", hint)
