"""The way back from the linopy model to the model as written, with what the user added there.

Big-Ms and envelopes rest on bounds, which the user may have widened. So a solve derives them anew.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse

from clsc.compiler.program.linear import widened
from clsc.compiler.program.milp import Milp, edit
from clsc.compiler.program.program import Program, slices


def as_written(milp: Milp, program: Program) -> tuple[Milp, Program]:
    original = program.original
    if original is None:
        return milp, program
    written = Milp.of(original)
    first, kept = len(written.lower), np.ones(len(milp.lower), bool)
    for block, part in slices(program.columns):
        kept[part] = part.start < first or not block.internal
        if block.internal and ((milp.lower[part] != block.lower).any() or (milp.upper[part] != block.upper).any()):
            raise edit(f"the bounds of `{block.name}`, which is the compiler's own, were changed")
    added_columns = [block for block in program.columns[len(original.columns) :] if not block.internal]
    added_rows = [block for block in program.rows if block.matrix is None]
    start = len(milp.row_lower) - sum(block.size for block in added_rows)
    added = milp.matrix[start:]
    if not kept[added.indices].all():
        raise edit("a variable that is the compiler's own was used in a constraint")
    columns = np.flatnonzero(kept)
    widened_bounds = (milp.lower[:first] < written.lower) | (milp.upper[:first] > written.upper)
    if original.nonlinear and widened_bounds.any():
        original = replace(original, nonlinear=replace(original.nonlinear, implied=None))
    written = Milp(
        scipy.sparse.vstack([widened(written.matrix, len(columns)), added[:, columns]], format="csr"),
        np.append(written.row_lower, milp.row_lower[start:]),
        np.append(written.row_upper, milp.row_upper[start:]),
        milp.lower[columns],
        milp.upper[columns],
        milp.integer[columns],
        milp.cost[columns],
    )
    return written, replace(
        original,
        columns=[*original.columns, *added_columns],
        rows=[*original.rows, *added_rows],
        contradictions=program.contradictions,
    )
