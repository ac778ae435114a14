"""The first stage as an .lp or a free .mps file, with names that can be traced to the model.

linopy's writer would name them x0 and c0, and lose the objective's constant.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from clsc.backends.solvers import file_formats
from clsc.common.arrays import Labels
from clsc.common.atomic_write import atomic_write, check_place
from clsc.compiler.compiled import Compiled
from clsc.compiler.program.program import Block
from clsc.dsl.diagnostics import Diagnostic, Log, error_at, usage_error

_LONGEST_NAME = 100
"""CBC's limit."""
# Words that some reader takes for its own, and beginnings that it takes for a number.
_TROUBLESOME = re.compile(
    r"(?i)(min\w*m\w*|max\w*m\w*|min|max|st|subject|such|bounds?|free|gen(erals?)?|int(s|egers?)?|bin(ary|aries)?"
    r"|semis?|sos|end|name|rhs|ranges|s\.t\.|st\.|gencons|pwl|pwlobj|scenario|objsense|qsection|qcmatrix|csection|e)$"
    r"|inf|nan|e[e.\d]|\W|\d"
)


def check_destination(path: Path) -> None:
    if path.suffix.lower() in (".tex", ".md"):
        raise usage_error(f"{path} is written from the model, not from a problem", "Call `model.export`.")
    if path.suffix.lower() not in (".lp", ".mps"):
        raise usage_error(f"can't tell the format of {path}", "End the path in .lp or .mps, or in .tex or .md.")
    check_place(path, folder=False)


def export(compiled: Compiled, path: Path) -> list[Diagnostic]:
    """Writes the file, and gives warnings about what its format can't hold."""
    if (extensive := compiled.data.model.extensive) and extensive.regret:
        message = f"{path.name} can't hold `{extensive.regret.text}`, which takes a solve of each outcome"
        raise error_at(extensive.regret, message, "Use `clsc solve`, or choose another objective with --objective.")
    if (first := compiled.program.objective).divisor:
        message = f"{path.name} can't hold `{first.name}`, which is a ratio and takes a series of solves"
        raise error_at(first.span, message, "Use `clsc solve`, or choose another objective with --objective.")
    milp, linear = compiled.as_linear(compiled.read_back())
    program, log = linear.program, Log()
    check_destination(path)
    objective = program.objective
    as_lp = path.suffix.lower() == ".lp"
    if program.stages[1:]:
        log.warn(program.stages[1].span, f"{path.name} holds the first stage only")
    if linear.relaxed:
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
        milp = file_formats.with_one(milp, sum(block.size for block in false_rows))
        columns, rows = np.append(columns, "_one"), np.append(rows, "_one_is_1")
    rows = _unique(np.append(np.array([_legal(objective.name or "objective")], object), rows))
    text = file_formats.lp if as_lp else file_formats.mps
    with atomic_write(path) as draft:
        file_formats.write(draft, text(milp, _unique(columns), rows[1:], rows[0], objective.maximize))
    return log.diagnostics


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
    room = _LONGEST_NAME - len(f"~{len(names)}")
    result[repeats] = short[repeats].str.slice(0, room).to_numpy(object) + "~" + repeats.astype(str).astype(object)
    return result
