"""The objective split into its `let`s: each term that is made of `let`s, and then each of those in turn.

A part's value is what it adds to the objective, so the parts at one depth add up to the part above them. Under
outcomes it is a mean.
"""

import math
from collections.abc import Iterator
from typing import Any

from clsc.backends.diagnosis.limits import signed_terms
from clsc.common.json_numbers import plain
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.program import Objective
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Let
from clsc.dsl.uncertain_tree import Measure

_DEEPEST = 3


def of_objective(evaluator: Evaluator, objective: Objective) -> list[dict[str, Any]]:
    stages = [each[0] for each in evaluator.data.model.objectives if each[0].name == objective.name]
    if not stages or objective.divisor:
        return []
    try:
        assert evaluator.point is not None
        total = objective.value(evaluator.point)
        return list(_split(evaluator, stages[0].expression, Frame(), 1.0, total, 0))
    except ClscError:
        return []


def _split(
    evaluator: Evaluator, node: tree.Node, frame: Frame, sign: float, total: float, depth: int
) -> Iterator[dict[str, Any]]:
    """The parts of an expression. Terms that use variables directly may be vast, so they are taken as the remainder."""
    terms = list(signed_terms(node, sign))
    others = [term for term, _ in terms if not _made_of_lets(evaluator, term)]
    named = any(_let_in(evaluator, term) for term, _ in terms if term not in others)
    # Below the top, formulas alone say less than the name above them.
    if len(others) == len(terms) or depth > _DEEPEST or (depth and not named):
        return
    rest = total
    for term, factor in terms:
        if term in others:
            continue
        value = factor * outcomes.total(evaluator.data, evaluator.number(term, frame), frame)
        rest -= value
        let = _whole_let(evaluator, term, factor * value)
        if depth and len(terms) == 1 and not let:
            return
        yield {"name": let.name if let else term.span.text, "value": plain(value + 0.0), "depth": depth}
        if let:
            yield from _split(evaluator, let.body, evaluator.data.frame(let.name), factor, value, depth + 1)
    if others:
        rest = 0.0 if abs(rest) <= 1e-12 * abs(total) else rest
        yield {"name": "other terms" if others[1:] else others[0].span.text, "value": plain(rest), "depth": depth}


def _made_of_lets(evaluator: Evaluator, term: tree.Node) -> bool:
    names = [node.name for node in term.walk() if isinstance(node, tree.Reference) and node.kind != "parameter"]
    return bool(names) and all(isinstance(evaluator.data.model.declarations.get(name), Let) for name in names)


def _let_in(evaluator: Evaluator, term: tree.Node) -> Let | None:
    """The `let` that a term is, or is a plain sum or the mean of."""
    while (isinstance(term, tree.Aggregate) and term.operation == "sum") or (
        isinstance(term, Measure) and term.function == "mean"
    ):
        term = term.body
    if not isinstance(term, tree.Reference) or not all(isinstance(each, tree.Index) for each in term.subscripts):
        return None
    let = evaluator.data.model.declarations[term.name]
    return let if isinstance(let, Let) else None


def _whole_let(evaluator: Evaluator, term: tree.Node, value: float) -> Let | None:
    """The `let` that a term is or sums, if the term takes in all of its keys."""
    if (let := _let_in(evaluator, term)) is None:
        return None
    assert evaluator.point is not None
    whole = outcomes.total(evaluator.data, evaluator.let(let).at(evaluator.point), evaluator.data.frame(let.name))
    return let if math.isclose(whole, value, abs_tol=1e-9) else None
