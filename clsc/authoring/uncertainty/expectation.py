"""An objective that depends on the outcome, as the first stage's terms plus the expected value of the others."""

from typing import NamedTuple

from clsc.authoring.notation import synthetic
from clsc.authoring.uncertainty.reach import Reach
from clsc.dsl.parsing.syntax import Syntax, ungrouped


class _Term(NamedTuple):
    syntax: Syntax
    negated: bool = False


def mean_of(syntax: Syntax) -> Syntax:
    name = synthetic("NAME", like=syntax, text="mean")
    return synthetic("call", name, synthetic("exprs", syntax, like=syntax), like=syntax)


def in_the_mean(reach: Reach, objective: Syntax) -> Syntax:
    certain, varying = _split(reach, objective)
    if not varying:
        return objective
    body, negated = _unsigned(varying)
    return _total([*certain, _Term(mean_of(body), negated)])


def _split(reach: Reach, syntax: Syntax) -> tuple[list[_Term], list[_Term]]:
    """The terms that are the same in every outcome, and the others. Brackets and sums with one kind stay whole."""
    if not reach.varies(syntax):
        return [_Term(syntax)], []
    certain, varying = list[_Term](), list[_Term]()
    match inner := ungrouped(syntax):
        case Syntax("terms", parts):
            for part in parts:
                minus = part.kind == "inverse"
                same, others = _split(reach, part[0] if minus else part)
                certain += _negated(same) if minus else same
                varying += _negated(others) if minus else others
        case Syntax("neg", [operand]):
            certain, varying = map(_negated, _split(reach, operand))
        case Syntax("aggregate", [operator, domain, body]) if operator.kind == "SUM" and not reach.varies(domain):
            certain, varying = ([_summed(inner, terms)] if terms else [] for terms in _split(reach, body))
    return (certain, varying) if certain else ([], [_Term(syntax)])


def _negated(terms: list[_Term]) -> list[_Term]:
    return [_Term(each.syntax, not each.negated) for each in terms]


def _unsigned(terms: list[_Term]) -> _Term:
    """The terms as one, with a minus that they all have taken out."""
    return _Term(_total(_negated(terms)), True) if all(each.negated for each in terms) else _Term(_total(terms))


def _summed(aggregate: Syntax, terms: list[_Term]) -> _Term:
    body, negated = _unsigned(terms)
    body = synthetic("group", body, like=body) if terms[1:] else body
    return _Term(synthetic("aggregate", aggregate[0], aggregate[1], body, like=aggregate), negated)


def _total(terms: list[_Term]) -> Syntax:
    first, *others = (
        synthetic("inverse" if place else "neg", each.syntax, like=each.syntax) if each.negated else each.syntax
        for place, each in enumerate(terms)
    )
    return synthetic("terms", first, *others, like=first) if others else first
