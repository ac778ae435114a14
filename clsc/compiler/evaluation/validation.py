"""Holds a parameter's values to its declaration: its bounds, `integer` and `binary`. An error names their origin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clsc.common.arrays import Flags, Floats, compare, first_true, format_number
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.members import Members, format_key
from clsc.dsl.diagnostics import count, error_at, sentences

if TYPE_CHECKING:
    from clsc.compiler.evaluation.data import Data
    from clsc.compiler.evaluation.parameters import ParameterValues


def validate(result: ParameterValues) -> None:
    declaration, keys = result.declaration, result.keys
    if not declaration.bounds and declaration.kind not in ("integer", "binary"):
        return
    positions = result.positions
    if declaration.default is not None and len(positions) < keys.size:
        if result.inner_default is None or any(bound.value.free for bound in declaration.bounds):
            positions = np.arange(result.data.frame(declaration.name).size)
        else:
            # One key that takes the default stands for them all.
            gap = first_true(positions != np.arange(len(positions)))
            positions = np.append(positions, len(positions) if gap is None else gap)
    values = result.with_defaults(positions)
    if result.root is not None:
        if not result.root.integer and len(values):
            raise error_at(declaration.bounds[0].value.span, "a member that is text has no bounds")
        values = result.root.labels[values.astype(np.int64)].astype(float)

    def require(holds: Flags, what: str, limits: Floats | None = None) -> None:
        if (row := first_true(~holds)) is None:
            return
        key = _named_key(result.data, keys.columns(positions[row : row + 1]))
        limit = "" if limits is None else f" {format_number(limits[row])}"
        message = f"`{declaration.name}` must be {what}{limit}, but it is {format_number(values[row])}{key}"
        others = int((~holds).sum()) - 1
        more = f"{count(others, 'more value fails', 'more values fail')} too." if others else ""
        hint = sentences(more, f"Correct the value, or the declaration of `{declaration.name}`.")
        for assigned, origin in reversed(result.history):
            if (place := first_true(assigned == positions[row])) is not None:
                raise origin.error_at(place, None, message, hint)
        raise error_at((declaration.default or declaration).span, message, hint)

    if declaration.kind == "integer":
        require(np.abs(values - np.round(values)) <= 1e-9, "a whole number")
    if declaration.kind == "binary":
        require((values == 0) | compare("=", values, np.ones(1)), "0 or 1")
    frame = Frame.over(keys, declaration.domain.indices, positions)
    for bound in declaration.bounds:
        limits = result.data.evaluator.number(bound.value, frame)
        require(compare(bound.operator, values, limits), bound.operator, limits)


def _named_key(data: Data, key: list[Members]) -> str:
    own = len(key) - (len(data.outcomes.keys.roots) if data.outcomes else 0)
    parts = (" for ", key[:own]), (" in the outcome ", key[own:])
    return "".join(words + format_key(part, 0) for words, part in parts if part)
