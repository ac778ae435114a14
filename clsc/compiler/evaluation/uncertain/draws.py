"""Counter-based sampling: a draw is the inverse distribution function of a hash, so it needs no stream.

The hash is of the seed, the draw's place in its statement, and the spellings of the members of its key. Stored
results rest on it, so it must never change.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from clsc.common.arrays import Flags, Floats, first_true, format_number, mixed
from clsc.compiler.evaluation.uncertain import outcomes
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members
from clsc.dsl.diagnostics import error_at, more_keys
from clsc.dsl.uncertain_tree import Draw

if TYPE_CHECKING:
    from clsc.compiler.evaluation.evaluator import Evaluator


def _normal(shares: Floats, mean: Floats | float, deviation: Floats) -> Any:
    from scipy.special import ndtri

    return mean + deviation * ndtri(shares)


def _lognormal(shares: Floats, mean: Floats, deviation: Floats) -> Any:
    variance = np.log1p((deviation / mean) ** 2)
    return mean * np.exp(_normal(shares, 0.0, np.sqrt(variance)) - variance / 2)


def _triangular(shares: Floats, low: Floats, mode: Floats, high: Floats) -> Any:
    width = high - low
    rising, falling = np.sqrt(shares * width * (mode - low)), np.sqrt((1 - shares) * width * (high - mode))
    return np.where(shares * width < mode - low, low + rising, high - falling)


_DISTRIBUTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Flags], str]] = {
    "uniform": (
        lambda shares, low, high: low + shares * (high - low),
        lambda low, high: low <= high,
        "its lower end first",
    ),
    "normal": (_normal, lambda _, deviation: deviation >= 0, "a standard deviation of 0 or more"),
    "lognormal": (
        _lognormal,
        lambda mean, deviation: (mean > 0) & (deviation >= 0),
        "a mean above 0, and a standard deviation of 0 or more",
    ),
    "triangular": (
        _triangular,
        lambda low, mode, high: (low <= mode) & (mode <= high),
        "its lower end, its mode and its upper end, in that order",
    ),
}
"""For each: its inverse distribution function, the test of its arguments, and that test in words."""


def evaluate(evaluator: Evaluator, node: Draw, frame: Frame) -> Floats:
    inverse, valid, rule = _DISTRIBUTIONS[node.distribution]
    arguments = [evaluator.number(each, frame) for each in node.arguments]
    finite = np.logical_and.reduce([np.isfinite(each) for each in arguments])
    if (row := first_true(wrong := ~(finite & valid(*arguments)))) is not None:
        given = ", ".join(format_number(each[row]) for each in arguments)
        free = frozenset().union(*(each.free for each in node.arguments))
        message = f"`{node.distribution}` takes {rule if finite[row] else 'finite numbers'}, but it is given {given}"
        raise error_at(node.span, message + frame.describe(row, free), more_keys(int(wrong.sum())) if free else "")
    words = np.full(frame.size, _hash(f"{outcomes.table_of(evaluator.data).seed} {node.place}"), np.uint64)
    for index in node.key:
        words = mixed(words + _hashes(evaluator.members(index, frame)))
    # 52 bits and a half, so that no share is 0 or 1.
    values: Floats = inverse(((words >> np.uint64(12)) + 0.5) / 2.0**52, *arguments)
    return values


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest(), "little")


def _hashes(members: Members) -> Any:
    codes, back = np.unique(members.codes, return_inverse=True)
    return np.array([_hash(str(label)) for label in members.root.labels[codes].tolist()], np.uint64)[back]
