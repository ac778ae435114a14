"""Warns where a model depends on the order of a set, and that order is plainly not the natural one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import first_true
from clsc.compiler.evaluation import calendar
from clsc.compiler.evaluation.lints import natural_order
from clsc.compiler.evaluation.lints.natural_order import Disorder, disorder
from clsc.compiler.indexing.members import Root, format_member
from clsc.dsl import tree
from clsc.dsl.model import Change, SetDeclaration

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.evaluator import Evaluator

_TIME = re.compile(r"(time|horizon|period|year|quarter|month|week|wk|kw|cw|day|hour|shift)s?(?![a-z])", re.IGNORECASE)
_MOST_READ = 5000
"""A wrong order shows long before this many members, and each is read in Python."""


def note_pairs(evaluator: Evaluator, domain: tree.Domain, tests: Sequence[tree.Node]) -> None:
    """`{i, j : i < j}` takes each pair once, in any order of the set. Of periods, though, it says which is earlier."""
    for test in tests:
        if isinstance(test, tree.Comparison) and test.operator in ("<", ">"):
            sides = [side.member if isinstance(side, tree.Ordinal) else side for side in (test.left, test.right)]
            if all(isinstance(side, tree.Index) and side.name in domain.indices for side in sides):
                evaluator.data.pairings.update((test, test.left, test.right))


def warn_of_use(evaluator: Evaluator, node: tree.Node, root: Root) -> None:
    """`node` is a lag, a comparison, an `ord`, a `first` or a `last`. A set gets one warning, at its first such use."""
    data = evaluator.data
    if root.integer or not root.name or root.name in data.warned:
        return
    seconds = evaluator.once(("moments", root), lambda: calendar.moments(root.labels))
    if node in data.pairings and seconds is None and not _is_time(root):
        return
    found = evaluator.once(("disorder", root), lambda: _disorder(root, seconds))
    if found and _matters(data, node, root, found):
        message = f"`{node.span.text}` follows the order of {root.title}, which is {_shown(root, found)}"
        hint = "Text is in the order first given. Give the members in the order that is meant, or number them."
        hint += "" if found.certain else " If this order is meant, list them in the model."
    elif (
        not found
        and isinstance(node, tree.Lag)
        and not node.explicit
        and (gap := evaluator.once(("gap", root), lambda: _first_gap(root, seconds))) is not None
    ):
        before, after = map(format_member, root.labels[gap : gap + 2])
        message = f"`{node.span.text}` takes the gap in {root.title} from {before} to {after} as one step"
        index = node.base.span.text
        hint = f"Add the missing periods, or step along the set with `prev({index})` or `next({index})`."
    else:
        return
    data.warn_once(root.name, node.span, message, hint)


def _is_time(root: Root) -> bool:
    """`W1` may be a warehouse, so the set's name must tell unless its members spell the word out."""
    return root.name == "T" or any(_TIME.match(str(text)) for text in (root.name, *root.labels[:1]))


def _disorder(root: Root, seconds: np.ndarray | None) -> Disorder | None:
    if seconds is None:
        return disorder(root.labels[:_MOST_READ].tolist())
    place = first_true(np.diff(seconds) < 0)
    return None if place is None else Disorder(place, place + 1, certain=True)


def _first_gap(root: Root, seconds: np.ndarray | None) -> int | None:
    return (
        natural_order.first_gap(root.labels[:_MOST_READ].tolist()) if seconds is None else calendar.first_gap(seconds)
    )


def _matters(data: Data, node: tree.Node, root: Root, found: Disorder) -> bool:
    """A list in the model, or an ordered categorical, is in a chosen order. A table's sites may be ranked."""
    if found.certain:
        return True
    steps_along = isinstance(node, tree.Lag | tree.Comparison)
    return (steps_along or found.backwards) and not all(_is_chosen(data, each) for each in (root, *root.bases))


def _is_chosen(data: Data, root: Root) -> bool:
    declared = data.model.declarations.get(root.name or "")
    if root.stated is not None or not isinstance(declared, SetDeclaration):
        return True
    changes = data.changes_to(declared.name)
    return isinstance(changes[-1][0], Change) if changes else declared.definition is not None


def _shown(root: Root, found: Disorder) -> str:
    """The first members, and the two that are the wrong way round."""
    places = sorted({*range(min(4, len(root))), found.before, found.after})
    words = []
    for place, following in zip(places, [*places[1:], len(root)], strict=True):
        words += [format_member(root.labels[place]), *["…"] * (following > place + 1)]
    return ", ".join(words)
