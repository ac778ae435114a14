"""Checks `goal` and `prefer`. A goal's excess is the `let` `max(value - target, 0)`, and its shortfall the reverse."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from clsc.dsl import tree
from clsc.dsl.checking import rows, shorthands, units, values
from clsc.dsl.checking.names import Entry, Scope, already_reported
from clsc.dsl.diagnostics import error_at, nearest
from clsc.dsl.model import Constraint, Criterion, Declaration, Goal, Let, Preference
from clsc.dsl.parsing.syntax import Syntax
from clsc.dsl.source import Span
from clsc.dsl.tree import Node
from clsc.dsl.vocabulary import COORDINATES

# Each test takes one number here, and an array of them once there is data.
OPTIONS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "weight": (lambda value: (value >= 0) & (value < math.inf), "a weight must be a finite number, 0 or more"),
    "scale": (lambda value: (value > 0) & (value < math.inf), "a scale must be a finite number above 0"),
    "priority": (lambda value: (value >= 1) & (value % 1 == 0), "a priority must be a whole number, 1 or more"),
}
DIRECTIONS = {"below": 1, "above": -1}
"""The way in which a side's limits run, from ideal to unacceptable."""
ORDER_HINT = "They end the ideal, desirable, tolerable, undesirable and highly undesirable ranges, in that order."


def out_of_order(side: str) -> str:
    return f"the limits after `{side}` must be finite, and must {'rise' if side == 'below' else 'fall'} at every step"


def check_entry(entry: Entry, scope: Scope) -> Declaration:
    statement = entry.statement
    label, tail = statement[0], statement[-1]
    name, part = label[0].text, entry.name.text.rpartition(".")[2]
    common: dict[str, Any] = {"name": entry.name.text, "span": label.span, "uses": scope.uses}
    if part != "goal":
        goal = scope.lookup(f"{name}.goal", label.span)
        if not isinstance(goal, Goal):
            raise already_reported()
        body = goal.miss(part, statement[1].span)
        if unit := scope.names.units.get(goal.name):
            scope.names.units[entry.name.text] = unit
        return Let(**common, description="", domain=goal.domain, body=body, internal=True)
    domain = rows.row_domain(label.span, [label[1], tail[1]], scope)
    common |= {"description": rows.description_of(tail), "domain": domain, "label": name, "tag": label[2].text}
    check = _goal if statement.kind == "goal" else _preference
    criterion = check(statement, scope.binding(domain.indices), common)
    units.check_declaration(criterion, None, scope.names)
    return criterion


def _goal(statement: Syntax, scope: Scope, common: dict[str, Any]) -> Goal:
    sides, operators = rows.comparison(statement[1], scope, "goal")
    if operators[1:]:
        raise error_at(statement[1].span, "a goal takes one comparison", "Write a goal for each end of the range.")
    options: dict[str, Node] = {}
    for word, syntax in (option.children for option in statement[2].children):
        if word.text in options:
            raise error_at(word.span, f"a goal takes only one `{word.text}`")
        value = options[word.text] = values.data(values.number(syntax, scope), f"a {word.text}")
        holds, rule = OPTIONS[word.text]
        if isinstance(value, tree.Number) and not holds(value.value):
            scope.names.log.add(error_at(value.span, f"{rule}, but this is {value.span.text}"))
    return Goal(**common, value=sides[0], sense=operators[0], target=sides[1], options=options)


def _preference(statement: Syntax, scope: Scope, common: dict[str, Any]) -> Preference:
    limits: dict[str, list[Node]] = {}
    for word, listed in (side.children for side in statement[2].children):
        if word.text in limits:
            raise error_at(word.span, f"a preference takes only one `{word.text}`")
        if listed.kind == "starred":
            limits[word.text] = [values.data(each, "a limit") for each in shorthands.listed_values(listed, scope, 5)]
            continue
        if len(listed.children) != 5:
            raise error_at(listed.span, f"`{word.text}` takes five limits, not {len(listed.children)}", ORDER_HINT)
        nodes = limits[word.text] = [values.data(values.number(each, scope), "a limit") for each in listed.children]
        written = [node for node in nodes if isinstance(node, tree.Number)]
        for earlier, later in pairwise(written):
            if not 0 < DIRECTIONS[word.text] * (later.value - earlier.value) < math.inf:
                raise error_at(later.span, out_of_order(word.text), ORDER_HINT)
    return Preference(**common, value=values.number(statement[1], scope), limits=limits)


def hard_limits(preference: Preference) -> Constraint:
    lowest, highest = (preference.limits.get(side, [])[-1:] for side in ("above", "below"))
    sides = [*lowest, preference.value, *highest]
    operators = ["<="] * (len(sides) - 1)
    if not highest:
        sides, operators = sides[::-1], [">="]
    about = preference.label, preference.tag, preference.span, preference.description
    return Constraint(*about, preference.domain, sides, operators, balance=False)


def dotted_name(span: Span, label: Syntax, side: Syntax, scope: Scope) -> Syntax:
    """The declared name of a goal's `.over` or `.under`, or of a located set's `.lat` or `.lon`."""
    names, name = scope.names, f"{label.text}.{side.text}"
    if name in names.entries:
        return replace(label, text=name)
    if names.is_set(label.text) and side.text in COORDINATES:
        raise error_at(span, f"no `read` gives `{label.text}` coordinates", f"Write `into {label.text} located`.")
    if f"{label.text}.over" in names.entries:
        raise error_at(side.span, f"a goal has `.over` and `.under`, but no `.{side.text}`")
    if f"{label.text}.goal" in names.entries:
        raise error_at(span, f"`{label.text}` is a preference, and only a goal has `.over` and `.under`")
    if label.text in names.text.doubtful or not names.text.complete:
        raise already_reported()
    known = [each.removesuffix(".over") for each in names.entries if each.endswith(".over")]
    raise error_at(label.span, f"unknown goal `{label.text}`", nearest(label.text, known) or "Declare it with `goal`.")


def deviation(span: Span, word: str, scope: Scope) -> tree.Deviation:
    names = scope.names
    criteria = [scope.lookup(name, span) for name, entry in names.entries.items() if entry.kind == "goal"]
    if not criteria:
        if names.text.doubtful or not names.text.complete:
            raise already_reported()
        raise error_at(span, f"there is no goal or preference for `{word}` to measure", "Add a `goal` or a `prefer`.")
    through = None
    for each in criteria:
        assert isinstance(each, Criterion)
        through = through or each.value.variable
        if isinstance(each, Goal):
            through = through or each.target.variable
            scope.uses.update(each.unwanted)
        elif word == "worst_deviation":
            message = f"`worst_deviation` can't stand beside the preference `{each.label}`"
            raise error_at(span, message, "A preference's weights are made to be added up. Use `deviation`.")
    return tree.Deviation(span, word == "worst_deviation", through)
