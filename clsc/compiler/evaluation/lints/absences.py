"""Warns where an absent variable counts as 0 and another value was meant: beside `??`, in `min`, `max` or `avg`."""

from __future__ import annotations

from contextlib import suppress
from functools import reduce
from operator import and_, or_
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, first_true
from clsc.compiler.evaluation import references
from clsc.compiler.indexing.frames import Frame
from clsc.dsl import tree
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Change, Let, Parameter, Variable
from clsc.dsl.uncertain_tree import Measure

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator
    from clsc.compiler.evaluation.parameters import ParameterValues


def _is_zero(node: tree.Node) -> bool:
    return isinstance(node, tree.Number) and node.value == 0


def note_lag(
    evaluator: Evaluator, node: tree.Reference, alternative: tree.Node, frame: Frame, absent: Flags, past_end: Flags
) -> None:
    """Where a variable starts late, its lag lands inside the set but on no key, and `??` does not apply."""
    data = evaluator.data
    if _is_zero(alternative) or node in data.warned:
        return
    data.stepped_past[node] = data.stepped_past.get(node) or bool(past_end.any())
    declared = data.model.declarations[node.name]
    # A `let` with a constant term has a value where it has no variable.
    if through_let := isinstance(declared, Let) and not evaluator.let(declared).values.any():
        with data.aside(), suppress(ClscError):
            absent = absent | _absent(evaluator, node, frame)
    if not (inside := absent & ~past_end).any():
        return
    rows = frame.where(inside)
    subscripts = tuple(each.base if isinstance(each, tree.Lag) else each for each in node.subscripts)
    unlagged = tree.Reference(node.span, node.name, node.kind, subscripts, node.varies)
    with data.aside(), suppress(ClscError):
        # Where it does not exist now either, as off the lanes, nothing starts.
        rows = rows.where(~_absent(evaluator, unlagged, rows))
        differs = np.ones(rows.size, bool) if alternative.sparse else evaluator.number(alternative, rows) != 0
        if (row := first_true(differs)) is not None:
            text, other = node.span.text, alternative.span.text
            message = f"`{text}` is absent{rows.describe(row, node.free)}, so it is 0 there and not `{other}`"
            word = "initial" if any(isinstance(each, tree.Lag) and each.initial for each in node.subscripts) else "??"
            hint = f"`{word}` applies only past the end of the set. Write `(if has({text}) then {text} else {other})`."
            hint += f" Declare `{node.name}` only where its variables exist." * through_let
            data.warn_once(node, node.span, message, hint)


def warn_of_default(evaluator: Evaluator, node: tree.Reference, alternative: tree.Node) -> None:
    """A default is a value, so with no lag `??` is left only the members of a wider set."""
    declared = evaluator.data.model.declarations[node.name]
    assert isinstance(declared, Parameter)
    if (default := declared.default) is None or node.lagged or default.span.text == alternative.span.text:
        return
    if isinstance(default, tree.Number) and isinstance(alternative, tree.Number) and default.value == alternative.value:
        return
    positions = zip(node.subscripts, declared.domain.indices.values(), strict=True)
    if all((each.roots or tree.BY_VALUE) <= roots for each, roots in positions):
        message = f"`?? {alternative.span.text}` never applies, because `{node.name}` has a default"
        evaluator.data.log.warn(alternative.span, message, f"Drop the `??`, or `default {default.span.text}`.")


def warn_of_outer_default(data: Data, parameter: ParameterValues) -> None:
    """It is used off its sparse domain, where no update reaches. A default of 0 there means "none"."""
    name = parameter.declaration.name
    default = parameter.split_default[1] if parameter.split_default else parameter.default
    if not default or not np.isfinite(default):
        return
    changes = (each for each, _ in data.changes_to(name) if isinstance(each, Change) and each.operator != "=")
    # An update that is one number has split the default, unless it left it as it was.
    missing = [it.span for it in changes if not any(it.selectors) and (parameter.split_default or it.value.free)]
    missing += [each.span for each in data.model.uncertain if each.spread.target == name]
    if missing:
        message = f"`{missing[0].text}` does not reach outside the domain, where `{name}` is still {default:g}"
        data.warn_once((name, "default"), missing[0], message, f"To change it there, declare `{name}` over whole sets.")


def warn_of_measure(evaluator: Evaluator, node: Measure, frame: Frame, absent: Flags) -> None:
    """`absent` marks the rows of `frame` in which the argument is absent, though it is there in another outcome."""
    row = first_true(absent)
    if row is None or (node.function == "highest" and _never_negative(evaluator, node.body)):
        return
    where = frame.describe(row, node.body.free)
    message = f"`{node.body.span.text}` is absent{where}, and counts as 0 in this `{node.function}`"
    evaluator.data.warn_once(node, node.span, message, f"If 0 is meant, write `({node.body.span.text} ?? 0)`.")


def warn_of_aggregate(evaluator: Evaluator, node: tree.Aggregate, frame: Frame) -> None:
    """`frame` has rows of the domain of a `min{…}`, a `max{…}` or an `avg{…}`."""
    if node.operation == "prod":
        return
    with evaluator.data.aside(), suppress(ClscError):
        absent = _absent(evaluator, node.body, frame)
        if absent.any() and not _is_harmless(evaluator, node.operation, node.body, (node.body,)):
            _warn(evaluator, node, "avg" if node.averaged else node.operation, node.body, frame, absent)


def warn_of_call(evaluator: Evaluator, node: tree.Call, frame: Frame) -> None:
    """In `min(x[i, j], 5)` the 0 is as meant. It is in doubt where it stands against another variable."""
    options = [each for each in node.arguments if each.variable]
    if node.function not in ("min", "max") or len(options) < 2:
        return
    with evaluator.data.aside(), suppress(ClscError):
        absent = [_absent(evaluator, each, frame) for each in options]
        some_present = ~np.logical_and.reduce(absent)
        for option, flags in zip(options, absent, strict=True):
            if not (flags & some_present).any():
                continue
            others = tuple(each for each in node.arguments if each is not option)
            floors = tuple(each for each in others if not each.variable and _never_negative(evaluator, each))
            if not _is_harmless(evaluator, node.function, option, floors or others):
                _warn(evaluator, node, node.function, option, frame, flags & some_present)


def _warn(evaluator: Evaluator, node: tree.Node, function: str, option: tree.Node, frame: Frame, absent: Flags) -> None:
    if (row := first_true(absent)) is not None and option.variable:
        text = option.variable.span.text
        message = f"`{text}` is absent{frame.describe(row, option.free)}, and counts as 0 in this `{function}`"
        if isinstance(node, tree.Aggregate):
            hint = f"Leave such keys out with the condition `: has({text})`."
        else:
            hint = f"Leave it out with `if has({text}) then … else …`."
        # After `??` the rest of a product is evaluated too, and may have no data there.
        zero = f"if has({text}) then {option.span.text} else 0" if isinstance(option, tree.Product) else f"{text} ?? 0"
        evaluator.data.warn_once(node, node.span, message, f"{hint} If 0 is meant, write `({zero})`.")


def _is_harmless(evaluator: Evaluator, function: str, option: tree.Node, rivals: tuple[tree.Node, ...]) -> bool:
    """A 0 changes no maximum of things that are 0 or more."""
    vanishes = not isinstance(option, tree.Sum) or all(term.variable for term in option.terms)
    return function == "max" and vanishes and all(_never_negative(evaluator, each) for each in rivals)


def _absent(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Flags:
    """The rows in which no variable is left. A sum over nothing is truly 0, and `??` and `if` say what is meant."""
    data = evaluator.data
    match node:
        case tree.Reference(varies=True):
            declared = data.model.declarations[node.name]
            hollow = np.zeros(0, bool)
            if isinstance(declared, Let):
                body = declared.body
                hollow = evaluator.once(("absent", body), lambda: _absent(evaluator, body, data.frame(node.name)))
            if hollow.any() or not all(table.complete for table in data.keys(node.name).factors):
                positions = references.positions_of(evaluator, node, frame)
                return np.append(hollow, True)[positions] if hollow.any() else positions < 0
        case tree.Product() if node.variable:
            return reduce(or_, [_absent(evaluator, each, frame) for each in node.factors if each.variable])
        case tree.Sum() | tree.Call() if node.variable:
            return reduce(and_, [_absent(evaluator, each, frame) for each in node.children() if each.variable])
    return np.zeros(frame.size, bool)


def _never_negative(evaluator: Evaluator, node: tree.Node) -> bool:
    """Whether its form, the variables' bounds and the data show that it is 0 or more."""

    def holds(*nodes: tree.Node) -> bool:
        return all(_never_negative(evaluator, each) for each in nodes)

    match node:
        case tree.Number():
            return node.value >= 0
        case tree.Reference():
            return evaluator.once(("never negative", node.name), lambda: _has_no_negative(evaluator, node.name))
        case tree.Sum():
            return not any(node.negated) and holds(*node.terms)
        case tree.Call(function="max"):
            return any(map(holds, node.arguments))
        case tree.Call(function="min" | "^") | tree.Product() | tree.Fallback():
            return holds(*node.children())
        case tree.Aggregate():
            return holds(node.body)
        case tree.Choice():
            return holds(node.then, node.otherwise)
    return isinstance(node, tree.Distance | tree.Ordinal) or (isinstance(node, tree.Call) and node.function == "abs")


def _has_no_negative(evaluator: Evaluator, name: str) -> bool:
    declared = evaluator.data.model.declarations[name]
    if isinstance(declared, Let):
        return _never_negative(evaluator, declared.body)
    if isinstance(declared, Variable):
        floors = [bound.value for bound in declared.bounds if bound.operator == ">="]
        return declared.kind == "binary" or any(_never_negative(evaluator, each) for each in floors)
    parameter = evaluator.data.parameter(name)
    default = parameter.declaration.default
    return bool((parameter.at(parameter.positions) >= 0).all()) and (not default or _never_negative(evaluator, default))
