"""Rows and bounds as the user wrote them, with the numbers filled in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clsc.backends.diagnosis.system import System
from clsc.common.arrays import Floats, Integers, format_number, search
from clsc.compiler.program.program import Block, Contradiction, block_at

_MOST_TERMS = 6
_DEEPEST = 3


def place_of(block: Block, offsets: Integers) -> list[dict[str, Any]]:
    file, line = (block.span.source.name, block.span.line) if block.span else (None, None)
    keys = block.layout.key_lists(block.key_positions(offsets))
    return [{"name": block.name, "key": key, "file": file, "line": line} for key in keys]


def _locate(system: System, member: int) -> tuple[Block, int]:
    if member < system.height:
        return block_at(system.program.rows, member)
    return block_at(system.program.columns, (member - system.height) % system.width)


def named(system: System, member: int) -> dict[str, Any]:
    block, offset = _locate(system, member)
    return place_of(block, np.array([offset]))[0] | {"kind": "row" if member < system.height else "bound"}


def _source(block: Block) -> dict[str, str]:
    return {"source": block.span.source.line_text(block.span.line).strip()} if block.span else {}


def entries(system: System, members: Integers) -> list[dict[str, Any]]:
    return [
        named(system, member)
        | {"text": _row(system, member) if member < system.height else _bound(system, member - system.height)}
        | _source(_locate(system, member)[0])
        for member in members.tolist()
    ]


def limit(system: System, member: int, change: float) -> dict[str, Any]:
    """The data that a change to a member comes to, as more fields for its entry in the relaxation."""
    block, offset = _locate(system, member)
    if member < system.height:
        return system.limits.of_row(block, offset, change)
    above, column = divmod(member - system.height, system.width)
    value = (system.stated_upper if above else system.stated_lower)[column]
    return system.limits.of_bound(block, offset, "<=" if above else ">=", value, change)


def contradiction(found: Contradiction) -> dict[str, Any]:
    about = {"kind": "row" if found.rows else "bound", "text": found.reads or found.reason}
    return place_of(found.block, np.array([0]))[0] | about | _source(found.block)


def mending(system: System, found: Contradiction, most: int) -> list[dict[str, Any]]:
    """The changes that make rows with no variable true."""
    changes = [] if found.changes is None else found.changes[:most].tolist()
    places = place_of(found.block, np.arange(len(changes)))
    return [
        each | {"kind": "row", "change": change} | system.limits.of_row(found.block, offset, change)
        for offset, (each, change) in enumerate(zip(places, changes, strict=True))
        if abs(change) < np.inf
    ]


def _bound(system: System, number: int) -> str:
    above, column = divmod(number, system.width)
    lower, upper = system.stated_lower[column], system.stated_upper[column]
    text = f"{_column(system, column)} {'<=' if above else '>='} {format_number(upper if above else lower)}"
    return f"{text}, as it is fixed" if lower == upper else text


def _row(system: System, row: int) -> str:
    written = system.written
    terms, lower, upper = written.matrix[[row]], written.row_lower[row], written.row_upper[row]
    sense, right = ("=", upper) if lower == upper else ("<=", upper) if lower == -np.inf else (">=", lower)
    positive = terms.data > 0
    left = _sum(system, terms.indices[positive], terms.data[positive], -right if not positive.any() else 0.0)
    other = _sum(system, terms.indices[~positive], -terms.data[~positive], right if positive.any() else 0.0)
    return f"{left} {sense} {other}{_when(system, row)}"


def _when(system: System, row: int) -> str:
    indicators = system.program.nonlinear.indicators if system.program.nonlinear else None
    if indicators is None or not len(places := np.flatnonzero(indicators.rows == row)):
        return ""
    violations = indicators.violations.matrix[places]
    tests = [
        f"{_column(system, column)} = {int(sign < 0)}"
        for column, sign in zip(violations.indices, violations.data, strict=True)
    ]
    return " when " + " and ".join(tests) if tests else ""


def _with_whole_tails(system: System, columns: Integers, coefficients: Floats) -> tuple[Integers, Floats]:
    """The terms, with one for each `cvar` or protection. Its threshold stands for it, and its excesses are left out."""
    for tail in system.program.nonlinear.tails if system.program.nonlinear else ():
        places, kept = search(tail.columns, columns), ~np.isin(columns, tail.excesses)
        columns, coefficients = columns[kept], (coefficients / np.where(places < 0, 1.0, tail.mass[places]))[kept]
    return columns, coefficients


def _sum(system: System, columns: Sequence[int] | Integers, coefficients: Any, constant: float, depth: int = 0) -> str:
    columns, coefficients = _with_whole_tails(system, np.asarray(columns), np.asarray(coefficients))
    shown = len(columns) if len(columns) <= _MOST_TERMS else _MOST_TERMS - 2
    parts = []
    for column, factor in zip(columns[:shown], coefficients[:shown], strict=True):
        name = _column(system, int(column), depth)
        parts.append((factor, name if abs(factor) == 1 else f"{format_number(abs(factor))} {name}"))
    if shown < len(columns):
        parts.append((1, f"{len(columns) - shown:,} more terms"))
    if constant or not parts:
        parts.append((constant, format_number(abs(constant))))
    text = "".join(f" {'-' if sign < 0 else '+'} {words}" for sign, words in parts)
    return f"-{text[3:]}" if parts[0][0] < 0 else text[3:]


def _column(system: System, column: int, depth: int = 0) -> str:
    """A column's name. One of the compiler's is written as the term that it stands for."""
    block, offset = block_at(system.program.columns, column)
    nonlinear = system.program.nonlinear
    if not block.internal or nonlinear is None:
        return block.format(offset)
    if column < nonlinear.starts.min(initial=system.width):
        return block.format(offset)
    if any(column in tail.columns for tail in nonlinear.tails):
        text = nonlinear.span_of(column).text
        return text if text.startswith("cvar") else f"({text})"
    if depth >= _DEEPEST:
        return f"({nonlinear.span_of(column).text})"
    products, maxima = nonlinear.products, nonlinear.maxima
    if len(places := np.flatnonzero(products.columns == column)):
        return " * ".join(_column(system, int(each[places[0]]), depth + 1) for each in (products.left, products.right))
    if len(places := np.flatnonzero(nonlinear.curves.columns == column)):
        argument, function = nonlinear.curves.arguments.rows(places), nonlinear.span_of(column).text.partition("{")[0]
        text = _sum(system, argument.matrix.indices, argument.matrix.data, argument.values[0], depth + 1)
        return f"{function.strip()}({text})"
    options = maxima.options.rows(np.flatnonzero(maxima.owners == column))
    texts = [
        _sum(system, (terms := options.matrix[[place]]).indices, terms.data, options.values[place], depth + 1)
        for place in range(min(len(options.values), _MOST_TERMS))
    ]
    if len(options.values) > _MOST_TERMS:
        texts.append("…")
    return f"max({', '.join(texts)})" if texts[1:] else f"({', '.join(texts)})"
