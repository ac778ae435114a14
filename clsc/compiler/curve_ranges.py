"""The rows that keep a curve's argument within its range. Only a curve that a row or a stage uses has them.

They are rows of the program as written, so that they hold in every stage, and a conflict can name them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, RowBlock, unused_name
from clsc.compiler.reformulations.bounds import Locks
from clsc.compiler.reformulations.propagation import Box


def with_ranges(program: Program) -> Program:
    nonlinear = program.nonlinear
    assert nonlinear is not None
    curves = nonlinear.curves
    if not len(curves.columns):
        return program
    milp = Milp.of(program)
    locks = Locks(program.width).mark(milp.matrix, True)
    for stage in filter(None, [*program.stages, *(stage.divisor for stage in program.stages)]):
        locks.upper[stage.columns] = True
    used = locks.spread(nonlinear).either[curves.columns]
    matrix, constants = curves.arguments.matrix, curves.arguments.values
    box, nested = _declared_box(milp, program), abs(matrix) @ np.isin(np.arange(program.width), nonlinear.columns) > 0
    (first, last), rows = curves.segments.range, list(program.rows)
    # A row on `max{t} load[t] >= 0` would take a binary for each period.
    sides = (
        ("least", ">=", first, nested & (box.least(matrix) + constants >= first)),
        ("most", "<=", last, np.isinf(last) | (nested & (box.most(matrix) + constants <= last))),
    )
    texts = np.searchsorted(nonlinear.starts, curves.columns, "right") - 1
    for span in dict.fromkeys(nonlinear.spans[each] for each in np.unique(texts[used])):
        own = used & np.isin(texts, [place for place, each in enumerate(nonlinear.spans) if each == span])
        for word, sense, ends, implied in sides:
            if len(chosen := np.flatnonzero(own & ~implied)):
                name = unused_name(f"_line{span.line}_range.{word}", [block.name for block in rows])
                about: dict[str, Any] = {
                    "name": name,
                    "layout": Layout.numbered(f"{name}_row", len(chosen)),
                    "span": span,
                }
                right = ends[chosen] - constants[chosen]
                rows.append(RowBlock(**about, internal=True, matrix=matrix[chosen], sense=sense, right=right))
    return replace(program, rows=rows)


def _declared_box(milp: Milp, program: Program) -> Box:
    """The declared bounds, and those that follow from them for a maximum."""
    assert program.nonlinear is not None
    box, maxima = Box(np.array(milp.lower), np.array(milp.upper)), program.nonlinear.maxima
    while True:
        before = box.copy()
        for ends, reach in ((box.lower, box.least), (box.upper, box.most)):
            ends[maxima.columns] = maxima.largest(reach(maxima.options.matrix) + maxima.options.values)
        if np.array_equal(before.lower, box.lower) and np.array_equal(before.upper, box.upper):
            return box
