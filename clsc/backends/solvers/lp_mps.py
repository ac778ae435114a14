"""The first stage as an .lp or a free .mps file, with names that can be traced to the model.

linopy's writer would name them x0 and c0, and lose the objective's constant.
Readers disagree on a constant in the objective, so a column `_one`, fixed at 1, carries it.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from clsc.common.arrays import Floats, Labels
from clsc.common.atomic_write import atomic_write, check_place
from clsc.compiler.compiled import Compiled
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block
from clsc.dsl.diagnostics import Diagnostic, Log, usage_error

_LONGEST_NAME = 200
# Words that an .lp reader takes for its own, and beginnings that it takes for a number.
_TROUBLESOME = re.compile(
    r"(?i)(min\w*m\w*|max\w*m\w*|min|max|st|subject|such|bounds?|free|gen(erals?)?|int(egers?)?|bin(ary|aries)?"
    r"|semis?|sos|end|name|rhs|ranges)$|inf|nan|e\d|\W|\d"
)


def check_destination(path: Path) -> None:
    if path.suffix.lower() in (".tex", ".md"):
        raise usage_error(f"{path} is written from the model, not from a problem", "Call `model.export`.")
    if path.suffix.lower() not in (".lp", ".mps"):
        raise usage_error(f"can't tell the format of {path}", "End the path in .lp or .mps, or in .tex or .md.")
    check_place(path, folder=False)


def export(compiled: Compiled, path: Path) -> list[Diagnostic]:
    """Writes the file, and gives warnings about what its format can't hold."""
    back, log = compiled.read_back(), Log()
    milp, program = back.milp, back.program
    check_destination(path)
    objective = program.objective
    as_lp = path.suffix.lower() == ".lp"
    if program.stages[1:]:
        log.warn(program.stages[1].span, f"{path.name} holds the first stage only")
    if compiled.linear.relaxed:
        message = f"{path.name} holds a relaxation of the model, so its optimum is only a bound"
        hint = "The products of continuous variables are relaxed in it, and `powers` is not imposed. Use `clsc solve`."
        log.warn(objective.span, message, hint)
    if objective.maximize and not as_lp:
        message = f"{path.name} minimises the negative of `{objective.name}`, so its optimum has the other sign"
        log.warn(objective.span, message, "Not every reader of .mps can maximise. An .lp file keeps the sign.")
    milp = milp.with_objective(replace(objective, maximize=objective.maximize and not as_lp))
    false_rows = [each.block for each in program.contradictions if each.rows]
    columns, rows = _names(program.columns), _names([*program.rows, *false_rows])
    if milp.offset or false_rows or not milp.matrix.nnz:
        milp = _with_one(milp, sum(block.size for block in false_rows))
        columns, rows = np.append(columns, "_one"), np.append(rows, "_one_is_1")
    rows = _unique(np.append(np.array([_legal(objective.name or "objective")], object), rows))
    parts = (_lp if as_lp else _mps)(milp, _unique(columns), rows[1:], rows[0], objective.maximize)
    with atomic_write(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(part if isinstance(part, str) else "".join(part.tolist()) for part in parts)
    return log.diagnostics


def _with_one(milp: Milp, false_rows: int) -> Milp:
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


def _ascii(text: str) -> str:
    def letter(match: re.Match[str]) -> str:
        words = unicodedata.name(match[0], "").split()
        if words[:1] == ["GREEK"]:
            return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
        if unicodedata.combining(match[0]):
            return ""
        return f"u{ord(match[0]):04x}" if match[0].isalnum() else "_"

    return re.sub(r"[^A-Za-z0-9_.']", letter, unicodedata.normalize("NFKD", text))


def _legal(name: str) -> str:
    name = _ascii(re.sub(r"^\((.*)\)", r"eq_\1", name))
    return "_" + name if _TROUBLESOME.match(name) else name


def _names(blocks: Sequence[Block]) -> Labels:
    parts = [np.empty(0, object)]
    for block in blocks:
        names = np.full(block.size, _legal(block.name), object)
        key = block.layout.keys.columns(block.positions)
        for place, column in enumerate(key):
            before, after = "," if place else "(", ")" if place == len(key) - 1 else ""
            members = [before + _ascii(str(label)) + after for label in column.root.labels.tolist()]
            names += np.array(members, object)[column.codes]
        parts.append(names)
    return np.concatenate(parts)


def _unique(names: Labels) -> Labels:
    """The names cut to length, and any that are then alike numbered after a `~`, which is in none of them."""
    short = pd.Series(names, dtype=object).str.slice(0, _LONGEST_NAME)
    repeats = np.flatnonzero(short.duplicated())
    result: Labels = short.to_numpy(object, copy=True)
    result[repeats] += "~" + repeats.astype(str).astype(object)
    return result


def _numbers(values: Floats, signed: bool = False) -> Labels:
    distinct, back = np.unique(values + 0.0, return_inverse=True)
    texts = [(f"{value:+}" if signed else repr(value)).removesuffix(".0") for value in distinct.tolist()]
    return np.array(texts, object)[back]


def _senses(milp: Milp, words: Sequence[str]) -> tuple[Labels, Floats]:
    at_most = milp.row_lower == -np.inf
    kind = np.where(at_most, 0, np.where(milp.row_upper == np.inf, 1, 2))
    right = np.clip(np.where(at_most, milp.row_upper, milp.row_lower), -1e30, 1e30)
    return np.array(words, object)[kind], right


def _lp_rows(matrix: Any, columns: Labels, heads: Labels, tails: Labels) -> Labels:
    terms = " " + _numbers(matrix.data, signed=True) + " " + columns[matrix.indices]
    starts, counts = matrix.indptr[:-1], np.diff(matrix.indptr)
    # Two terms of the longest names still fit in the 510 characters that some readers allow a line.
    terms[((np.arange(len(terms)) - np.repeat(starts, counts)) % 2 == 1) & (np.repeat(counts, counts) > 2)] += "\n   "
    terms[starts] = " " + heads + ":" + np.where(counts > 1, "\n   ", "").astype(object) + terms[starts]
    terms[starts + counts - 1] += tails
    result: Labels = terms
    return result


def _lp(milp: Milp, columns: Labels, rows: Labels, goal: str, maximize: bool) -> Iterator[str | Labels]:
    used = np.flatnonzero(milp.cost) if milp.cost.any() else np.array([0])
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


def _mps(milp: Milp, columns: Labels, rows: Labels, goal: str, maximize: bool) -> Iterator[str | Labels]:
    senses, right = _senses(milp, [" L ", " G ", " E "])
    if maximize:
        yield f"* {goal} is negated: the model maximises it.\n"
    yield f"NAME clsc\nROWS\n N {goal}\n"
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
    markers = np.resize(
        np.array([" _marker 'MARKER' 'INTORG'\n", " _marker 'MARKER' 'INTEND'\n"], object), len(changes)
    )
    yield np.insert(lines, firsts[changes], markers)
    yield "RHS\n"
    yield " _right " + rows[right != 0] + " " + _numbers(right[right != 0]) + "\n"
    yield "BOUNDS\n"
    named = " _bound " + columns
    lower = np.where(milp.lower == -np.inf, " MI" + named, " LO" + named + " " + _numbers(milp.lower))
    upper = np.where(milp.upper == np.inf, " PL" + named, " UP" + named + " " + _numbers(milp.upper))
    yield lower + "\n" + upper + "\n"
    yield "ENDATA\n"
