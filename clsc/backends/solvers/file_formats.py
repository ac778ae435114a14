"""A MILP as the text of an .lp or a free .mps file, in the part of each format that all readers agree on.

They disagree on a constant in the objective, so a column that is fixed at 1 carries it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from clsc.common.arrays import Floats, Labels
from clsc.compiler.program.milp import Milp


def write(path: Path, parts: Iterable[str | Labels]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(part if isinstance(part, str) else "".join(part.tolist()) for part in parts)


def with_one(milp: Milp, false_rows: int = 0) -> Milp:
    """The MILP with the column `_one`. Each false row becomes `_one <= 0`, so it is infeasible under the same name."""
    ones = scipy.sparse.csr_array(np.ones((false_rows + 1, 1)))
    return Milp(
        scipy.sparse.block_diag([milp.matrix, ones], format="csr"),
        np.concatenate([milp.row_lower, np.full(false_rows, -np.inf), [1]]),
        np.concatenate([milp.row_upper, np.zeros(false_rows), [1]]),
        np.append(milp.lower, 1),
        np.append(milp.upper, 1),
        np.append(milp.integer, False),
        np.append(milp.cost, milp.offset),
    )


def _numbers(values: Floats, signed: bool = False) -> Labels:
    distinct, back = np.unique(values + 0.0, return_inverse=True)
    texts = [(f"{value:+}" if signed else repr(value)).removesuffix(".0") for value in distinct.tolist()]
    return np.array(texts, object)[back]


def _senses(milp: Milp, words: Sequence[str]) -> tuple[Labels, Floats]:
    at_most = milp.row_lower == -np.inf
    kind = np.where(at_most, 0, np.where(milp.row_upper == np.inf, 1, 2))
    return np.array(words, object)[kind], np.where(at_most, milp.row_upper, milp.row_lower)


def _no_free_row(milp: Milp) -> Milp:
    """The MILP with `0 <= 0` for each row that has no ends. GLPK would take 1e30 for a number, and stop there."""
    if not (free := np.isinf(milp.row_lower) & np.isinf(milp.row_upper)).any():
        return milp
    matrix = scipy.sparse.diags_array(1.0 - free, format="csr") @ milp.matrix
    return replace(milp, matrix=matrix, row_upper=np.where(free, 0.0, milp.row_upper))


def _lp_rows(matrix: Any, columns: Labels, heads: Labels, tails: Labels) -> Labels:
    terms = " " + _numbers(matrix.data, signed=True) + " " + columns[matrix.indices]
    starts, counts = matrix.indptr[:-1], np.diff(matrix.indptr)
    # Two terms of the longest names still fit in the 510 characters that some readers allow a line.
    terms[((np.arange(len(terms)) - np.repeat(starts, counts)) % 2 == 1) & (np.repeat(counts, counts) > 2)] += "\n   "
    terms[starts] = " " + heads + ":" + np.where(counts > 1, "\n   ", "").astype(object) + terms[starts]
    terms[starts + counts - 1] += tails
    result: Labels = terms
    return result


def lp(milp: Milp, columns: Labels, rows: Labels, goal: str, maximize: bool) -> Iterator[str | Labels]:
    milp = _no_free_row(milp)
    # CBC complains of a column that is first named among the bounds, so one in no row gets its cost, even of 0.
    named = (milp.cost != 0) | (np.bincount(milp.matrix.indices, minlength=len(columns)) == 0)
    used = np.flatnonzero(named) if named.any() else np.array([0])
    cost = scipy.sparse.csr_array((milp.cost[used], used, [0, len(used)]), shape=(1, len(columns)))
    yield "Maximize\n" if maximize else "Minimize\n"
    yield _lp_rows(cost, columns, np.array([goal], object), np.array(["\n"], object))
    yield "Subject To\n"
    senses, right = _senses(milp, [" <= ", " >= ", " = "])
    yield _lp_rows(_no_empty_row(milp.matrix), columns, rows, senses + _numbers(right) + "\n")
    yield "Bounds\n"
    upper = np.where(milp.upper == np.inf, "+inf", _numbers(milp.upper))
    yield " " + _numbers(milp.lower) + " <= " + columns + " <= " + upper + "\n"
    if milp.integer.any():
        yield "General\n"
        yield " " + columns[milp.integer] + "\n"
    yield "End\n"


def _no_empty_row(matrix: Any) -> Any:
    """The matrix with an explicit 0 in each empty row. One added through linopy may be so, and .lp needs a term."""
    empty = np.flatnonzero(np.diff(matrix.indptr) == 0)
    places = matrix.indptr[empty]
    starts = matrix.indptr + np.searchsorted(empty, np.arange(len(matrix.indptr)))
    arrays = np.insert(matrix.data, places, 0), np.insert(matrix.indices, places, 0), starts
    return scipy.sparse.csr_array(arrays, shape=matrix.shape)


def mps(milp: Milp, columns: Labels, rows: Labels, goal: str, maximize: bool) -> Iterator[str | Labels]:
    milp = _no_free_row(milp)
    senses, right = _senses(milp, [" L ", " G ", " E "])
    if maximize:
        yield f"* {goal} is negated: the model maximises it.\n"
    # Without FREE, CBC guesses the format from the columns in which each line's fields start.
    yield f"NAME clsc FREE\nROWS\n N {goal}\n"
    yield senses + rows + "\n"
    yield "COLUMNS\n"
    matrix = milp.matrix.tocsc()
    # Every column gets its cost, even of 0, so that one in no row is declared too.
    entries = np.insert(
        rows[matrix.indices] + " " + _numbers(matrix.data), matrix.indptr[:-1], goal + " " + _numbers(milp.cost)
    )
    lines = " " + np.repeat(columns, np.diff(matrix.indptr) + 1) + " " + entries + "\n"
    firsts = np.append(matrix.indptr[:-1] + np.arange(len(columns)), len(lines))
    changes = np.flatnonzero(np.diff(milp.integer, prepend=False, append=False))
    # These names of the format's own end in `~`, as no other does. Some readers mix them up with a column's.
    markers = np.resize(
        np.array([" marker~ 'MARKER' 'INTORG'\n", " marker~ 'MARKER' 'INTEND'\n"], object), len(changes)
    )
    yield np.insert(lines, firsts[changes], markers)
    yield "RHS\n"
    yield " right~ " + rows[right != 0] + " " + _numbers(right[right != 0]) + "\n"
    yield "BOUNDS\n"
    named = " bound~ " + columns
    lower = np.where(milp.lower == -np.inf, " MI" + named, " LO" + named + " " + _numbers(milp.lower))
    upper = np.where(milp.upper == np.inf, " PL" + named, " UP" + named + " " + _numbers(milp.upper))
    yield lower + "\n" + upper + "\n"
    yield "ENDATA\n"
