"""The rows that keep a curve's argument within its range. Only a curve that a row or a stage uses has them.

They are rows of the program as written, so that they hold in every stage, and a conflict can name them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.common.arrays import Integers
from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program, RowBlock, unused_name
from clsc.compiler.reformulations.bounds import Locks
from clsc.compiler.reformulations.propagation import Box
from clsc.dsl.model import Goal, Stage


def in_use(data: Data, program: Program, stages: Sequence[Stage]) -> Integers:
    """The columns of the curves that a row or one of the stages uses, even with a factor of 0 or no limit."""
    nonlinear, model = program.nonlinear, data.model
    assert nonlinear is not None
    if not len(nonlinear.curves.columns):
        return nonlinear.curves.columns
    locks = Locks(program.width)
    for block in program.rows:
        locks.upper[block.matrix.indices] = True
        if block.divisor:
            locks.upper[block.divisor.values.matrix.indices] = True
    for stage in filter(None, [*program.stages, *(stage.divisor for stage in program.stages)]):
        locks.upper[stage.columns] = True
    written = [*(stage.expression for stage in stages), *(side for row in model.constraints for side in row.sides)]
    for node in model.reached(*written) if data.curves.weightless else ():
        for columns in data.curves.weightless.get(node.span, ()):
            locks.upper[columns] = True
    for goal in model.criteria if any(map(model.holds_deviation, written)) else ():
        # Its weight may be 0.
        for name in goal.unwanted if isinstance(goal, Goal) else ():
            locks.upper[data.let(name).matrix.indices] = True
    return nonlinear.curves.columns[locks.spread(nonlinear).either[nonlinear.curves.columns]]


def with_ranges(program: Program, columns: Integers) -> Program:
    """The program with the rows of the curves that have these columns."""
    nonlinear = program.nonlinear
    if nonlinear is None or not len(columns):
        return program
    curves, box = nonlinear.curves, _declared_box(Milp.of(program), program)
    used, matrix, constants = np.isin(curves.columns, columns), curves.arguments.matrix, curves.arguments.values
    nested = abs(matrix) @ np.isin(np.arange(matrix.shape[1]), nonlinear.columns) > 0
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
