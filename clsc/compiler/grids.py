"""`powers lo..hi` allows the multiples of base^lo from 0 to base^(hi + 1) - base^lo."""

import numpy as np

from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.program.nonlinear import PowerGrid
from clsc.dsl.diagnostics import error_at
from clsc.dsl.model import Disaggregation, Variable

_FINEST, _WIDEST = 1e-9, 1e14


def of(data: Data) -> list[PowerGrid]:
    used = {name: cut for name, cut in data.model.disaggregated.items() if name in data.model.optimised}
    return [_grid(data, name, cut) for name, cut in used.items() if cut.grid]


def _grid(data: Data, name: str, cut: Disaggregation) -> PowerGrid:
    assert cut.grid is not None
    roles = zip(cut.grid, ("a power", "a power", "a base"), strict=True)
    low, high, base = (data.evaluator.whole_number(node, Frame(), role)[0].astype(float) for node, role in roles)
    span = cut.grid[0].span.to(cut.grid[1].span)
    if base < 2:
        raise error_at(cut.grid[2].span, f"a base must be 2 or more, but this is {base:g}")
    if low > high:
        raise error_at(span, f"these powers run from {low:g} down to {high:g}", "Put the lower one first.")
    step, end = base**low, base ** (high + 1)
    if not (step >= _FINEST and end <= _WIDEST and end / step <= _WIDEST):
        message = f"a grid from {step:g} to {end:g} is past what a solver can tell apart"
        raise error_at(span, message, "Use fewer powers, or drop `powers` to have the digits chosen for you.")
    if isinstance(data.model.declarations[name], Variable):
        columns = data.first_column(name) + np.arange(data.keys(name).size)
    else:
        columns = data.let(name).matrix.indices
    return PowerGrid(name, cut.span, columns, float(step), float(end - step))
