"""Numbers and linear expressions. A product with an absent factor is 0, and its other factors are not read."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.common.arrays import Floats, filled
from clsc.compiler.evaluation import aggregates, geography, goals, nonlinear_terms, references, sets
from clsc.compiler.evaluation.curves import values as curves
from clsc.compiler.evaluation.lints import absences
from clsc.compiler.evaluation.uncertain import draws, measures, outcomes, protection
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.linear import Linear, times
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.nonlinear_tree import Cleared, Curve, Ratio
from clsc.dsl.uncertain_tree import Draw, Measure, Probability, Protection, Recorded

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator


def _snapped(values: Floats) -> Floats:
    """Rounding noise must not move a step: 0.1 * 3 / 0.1 is 3, and so is its ceiling."""
    nearest = np.round(values)
    return np.where(np.abs(values - nearest) <= np.minimum(1e-9, 1e-13 * np.abs(values)), nearest, values)


def _remainder(values: Floats, divisors: Floats) -> Floats:
    """0.1 goes into 0.3 with nothing left. Whole numbers carry no such noise, however large."""
    quotients = _snapped(values / divisors)
    exact = (values == np.round(values)) & (divisors == np.round(divisors))
    divides = ~exact & (quotients == np.round(quotients)) & (quotients != 0) & np.isfinite(quotients)
    return np.where(divides, 0.0, np.mod(values, divisors))


def _rounded(values: Floats, decimals: Floats | float = 0.0) -> Floats:
    """A half goes away from zero, as it is written: 2.675 is stored a little under that, yet becomes 2.68."""
    # A power of ten is exact only from 1 up, so for tens and hundreds the division comes first.
    up, down = 10.0 ** np.clip(decimals, 0, 308), 10.0 ** np.clip(-decimals, 0, 308)
    scaled = np.abs(values) * up / down
    rounded = np.copysign(np.floor(_snapped(scaled + 0.5)) * down / up, values) + 0.0
    return np.where(scaled < 2.0**52, rounded, values)


def _power(base: Floats, power: Floats) -> Floats:
    undefined = ((base == 0) & (power < 0)) | np.isnan(base) | np.isnan(power)
    return np.where(undefined, np.nan, np.power(base, power))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "floor": lambda values: np.floor(_snapped(values)),
    "ceil": lambda values: np.ceil(_snapped(values)),
    "round": _rounded,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": lambda values: np.where(values > 0, np.log(values), np.nan),
    "sin": np.sin,
    "cos": np.cos,
    "radians": np.radians,
    "mod": _remainder,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "^": _power,
}


def evaluate(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Linear:
    match node:
        case tree.Number():
            return Linear.of(filled(float(node.value), frame.size))
        case tree.Reference():
            return references.value(evaluator, node, frame)
        case tree.Fallback():
            return references.value(evaluator, node.reference, frame, node.alternative)
        case tree.Distance():
            return Linear.of(geography.distance(evaluator, node, frame))
        case tree.OfSet():
            return Linear.of(sets.cardinality(evaluator, node.set, frame))
        case tree.Ordinal():
            return Linear.of(references.ordinal(evaluator, node, frame))
        case tree.Choice():
            holds = evaluator.condition(node.condition, frame)
            branches = (node.then, frame.where(holds)), (node.otherwise, frame.where(~holds))
            parts = [evaluator.linear(each, rows).summed(rows.rows_in(frame), frame.size) for each, rows in branches]
            return Linear.total(parts, frame.size)
        case tree.Sum():
            result = Linear.total([], frame.size)
            for term, negated in zip(node.terms, node.negated, strict=True):
                value = evaluator.linear(term, frame)
                result.add(value.negated() if negated else value)
        case tree.Product():
            result = _product(evaluator, node, frame)
        case tree.Aggregate():
            result = aggregates.evaluate(evaluator, node, frame)
        case tree.Deviation():
            result = aggregates.once_each(goals.deviation, evaluator, node, frame)
            result.present = None
        case Measure():
            result = aggregates.once_each(measures.evaluate, evaluator, node, frame)
        case Curve():
            result = aggregates.once_each(curves.evaluate, evaluator, node, frame)
        case Ratio():
            result = _ratio(evaluator, node, frame)
        case Protection():
            result = aggregates.once_each(protection.evaluate, evaluator, node, frame)
        case Draw():
            return Linear.of(draws.evaluate(evaluator, node, frame))
        case Probability():
            return Linear.of(outcomes.probability(evaluator, node.value, frame))
        case Recorded():
            return Linear.of(outcomes.recorded(evaluator, node, frame))
        case tree.Call():
            if node.variable and evaluator.point is None:
                result = aggregates.once_each(nonlinear_terms.call, evaluator, node, frame)
            else:
                result = _call(evaluator, node, frame)
            absences.warn_of_call(evaluator, node, frame)
        case _:
            raise AssertionError(f"the checker let {node} through")
    if result.constant is not None:
        evaluator.defined(result.constant, np.isnan(result.constant), node, frame, "is not a number")
    return result


def _call(evaluator: Evaluator, node: tree.Call, frame: Frame) -> Linear:
    arguments = [evaluator.linear(each, frame) for each in node.arguments]
    if node.function == "round" and arguments[1:]:
        arguments[1] = Linear.of(evaluator.whole_number(node.arguments[1], frame, "a number of decimals").astype(float))
    result = Linear.of(_FUNCTIONS[node.function](*(each.values for each in arguments)))
    if node.function == "^" and (present := arguments[0].present) is not None:
        result.present = present | ~(arguments[1].values > 0)
    return result


def _ratio(evaluator: Evaluator, node: Ratio, frame: Frame) -> Linear:
    """A ratio's value in a report. A stage is compiled by its two parts, so before then only a mean comes here."""
    if evaluator.point is None:
        message = f"`{node.span.text}` differs by outcome, and the mean of a ratio can't be optimised"
        raise error_at(node.span, message, "Write `mean(a) / mean(b)`.")
    numerator, divisor = (evaluator.number(each, frame) for each in (node.numerator, node.divisor))
    return Linear.of(numerator / evaluator.defined(divisor, divisor == 0, node, frame, "divides by zero"))


def present_factors(evaluator: Evaluator, node: tree.Product, frame: Frame) -> tuple[Frame, dict[int, Linear]]:
    """The rows in which no factor is absent, and there the factors that might have been."""
    values: dict[int, Linear] = {}
    waiting = [place for place, factor in enumerate(node.factors) if factor.sparse and not node.divides[place]]
    while waiting:
        failed, tried_in = {}, frame
        for place in waiting:
            try:
                value = values[place] = evaluator.linear(node.factors[place], frame)
            except ClscError as error:
                # A later factor may be absent in just the rows where this one lacks its data.
                failed[place] = error
                continue
            if value.present is not None and not value.present.all():
                frame = frame.where(value.present)
                values = {other: each.restricted(value.present) for other, each in values.items()}
        waiting = list(failed)
        if failed and frame is tried_in:
            raise failed[waiting[0]]
    return frame, values


def _carrier(evaluator: Evaluator, node: tree.Product, factors: list[Linear]) -> Linear:
    """The product of the factors that vary. One that can't be cut goes first, so that the others keep their digits."""
    data = evaluator.data
    if factors[1:]:
        kinds = data.auxiliaries.discretisations
        factors.sort(key=lambda factor: -max((kinds[each.columns].max(initial=0) for each in factor.terms), default=0))
    return reduce(lambda product, factor: nonlinear_terms.multiplied(data, product, factor, node.span), factors)


def _product(evaluator: Evaluator, node: tree.Product, frame: Frame) -> Linear:
    live, values = present_factors(evaluator, node, frame)
    carriers = [place for place in values if node.factors[place].variable and evaluator.point is None]
    carrier = _carrier(evaluator, node, [values.pop(place) for place in carriers]) if carriers else None
    scale, endless = filled(1.0, live.size), None
    for place, (factor, divides) in enumerate(zip(node.factors, node.divides, strict=True)):
        if place not in carriers:
            numbers = values[place].values if place in values else evaluator.number(factor, live)
            if divides:
                numbers = evaluator.defined(numbers, numbers == 0, node, live, "divides by zero")
            if isinstance(node, Cleared) and not place and np.isinf(numbers).any():
                endless, numbers = np.where(np.isinf(numbers), numbers, 0.0), np.where(np.isinf(numbers), 0.0, numbers)
            scale = times(scale, numbers, divides) if place else numbers
    if carrier is None:
        result = Linear.of(scale)
    else:
        evaluator.defined(scale, np.isnan(scale), node, live, "is not a number")
        evaluator.defined(scale, np.isinf(scale), node, live, "has an infinite coefficient")
        if evaluator.data.curves.columns:
            curves.note_terms(evaluator.data, node, carrier, scale == 0)
        result = carrier.scaled(scale)
    if endless is not None:
        result.add(Linear.of(endless))
    result.present = None
    return result if live is frame else result.summed(live.rows_in(frame), frame.size)
