"""Warnings of coefficients so far apart that a solver's tolerances blur the smaller ones."""

import numpy as np

from clsc.common.arrays import by_row, first_true, format_number
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import Log, more_keys, sentences

_ROW_RATIO, _OBJECTIVE_RATIO = 1e9, 1e12
_RISK = "The answer is checked, but the solver's proof that it is the best may be wrong."
_CURE = "Change the units, or tighten the bound that a big-M comes from."


def warn_of_wide_ranges(program: Program, log: Log) -> None:
    for block in program.rows:
        sizes = np.abs(block.matrix.data)
        if block.span is None or sizes.max(initial=0.0) < _ROW_RATIO * sizes.min(initial=np.inf):
            continue
        least, most = (by_row(operation, sizes, block.matrix, 1.0) for operation in (np.minimum, np.maximum))
        if (row := first_true(wide := most >= _ROW_RATIO * least)) is not None:
            message = f"`{block.format(row)}` has coefficients {_between(least[row], most[row])}"
            log.warn(block.span, message, sentences(more_keys(int(wide.sum())), _RISK, _CURE))
    for stage in program.stages:
        sizes = np.abs(stage.coefficients)
        if sizes.max(initial=0.0) >= _OBJECTIVE_RATIO * sizes.min(initial=np.inf):
            hint = "The smallest may be lost beside the largest. Rank the two aims with `then`."
            log.warn(stage.span, f"`{stage.name}` has coefficients {_between(sizes.min(), sizes.max())}", hint)


def _between(least: float, most: float) -> str:
    return f"from {format_number(least)} to {format_number(most)}, which is risky for a solver"
