"""Whether a model's numbers put the solver's word in doubt. Its tolerances are absolute, and near 1e-6."""

from dataclasses import replace
from typing import Any

import numpy as np

from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation.relaxation import Relaxation
from clsc.backends.core.task import Context, Task
from clsc.backends.search.presolve import presolving
from clsc.common.arrays import Floats, by_row
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.compiler.reformulations import extrema
from clsc.compiler.reformulations.linearisation import Linearisation

EXTREME = 1e8
"""From here on, a row's rounding error is near the solver's tolerance."""
LARGE = 1e7
"""From here on, a tiny model is proved. That costs little, so less doubt is enough."""
BEYOND_TOLERANCES = 1e10
"""From here on, no setting of the solver holds a big-M, so two solves may well agree on what is false."""
_AMPLIFIED = 1e2
"""An extremum or a product of integers goes wrong at numbers this much smaller than a plain row does."""
_LARGE_TOTAL = 5e9
"""It is well past `EXTREME`, because few of a total's terms are at their bounds together."""
_RATE = 10.0
"""A row with no coefficient this large, but on binaries, only adds up amounts that are stated elsewhere."""
_TINY_NONZEROS, _TINY_INTEGERS = 2000, 16


def _largest(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


def _matrices(task: Task) -> list[Any]:
    """The rows, and the options of maxima."""
    nonlinear = task.program.nonlinear
    return [task.milp.matrix, *([nonlinear.maxima.options.matrix] if nonlinear else [])]


def _largest_row(task: Task, sizes: Floats) -> float:
    """The most that a row's terms come to in absolute value, with the columns at these sizes."""
    return max(_largest(abs(matrix) @ sizes[: matrix.shape[1]]) for matrix in _matrices(task))


def of_rows(task: Task, tiny: bool = False) -> float:
    """The largest coefficient, or the largest ratio of two in one row.

    In all but a `tiny` model a ratio counts a hundredth, since any row of costs has rents beside cents.
    """
    found = 0.0
    for number, matrix in enumerate(_matrices(task)):
        sizes = np.abs(matrix.data)
        found = max(found, sizes.max(initial=0.0))
        if sizes.min(initial=1.0) < 1:
            most, least = (by_row(each, sizes, matrix, 1.0) for each in (np.maximum, np.minimum))
            # An option is a row in which its maximum has a coefficient of 1.
            found = max(found, (np.maximum(most, number) / least).max() / (1 if tiny else 100))
    return float(found)


def presolving_if_needed(task: Task, context: Context) -> Context:
    """It is needed where a row's numbers are extreme, or its terms can add up to a total that is."""
    if not (of_rows(task) >= EXTREME or _of_totals(task) >= _LARGE_TOTAL):
        return context
    return replace(presolving(context), solver_for=lambda other: presolving_if_needed(other, context).solver)


@np.errstate(all="ignore")
def _of_totals(task: Task) -> float:
    """The most that a row's terms can come to, were all at the bounds that the rows imply."""
    milp = task.milp
    binary = milp.integer & (milp.upper - milp.lower <= 1)
    # Most models are settled by one of two quick tests, with no bound tightening.
    if max(_largest(each.data[~binary[each.indices]]) for each in _matrices(task)) < _RATE:
        return 0.0
    on_binaries = (each.data[binary[each.indices]] for each in _matrices(task))
    amount = max(map(_largest, (milp.row_lower, milp.row_upper, milp.lower, milp.upper, *on_binaries)))
    if _largest_row(task, np.where(binary, 1.0, amount)) < _LARGE_TOTAL:
        return 0.0
    nonlinear = task.program.nonlinear or Nonlinear.none(len(binary))
    relaxation = Relaxation(milp, nonlinear)
    relaxation.tighten(root := relaxation.root(), rounds=2)
    reach = np.minimum(np.maximum(np.abs(root.box.lower), np.abs(root.box.upper)), amount)
    # A relaxation of products is rescaled box by box.
    reach[nonlinear.products.columns] = 0.0
    return _largest_row(task, reach)


def nonzeros(task: Task) -> int:
    """Those of its relaxation, roughly."""
    nonlinear = task.program.nonlinear
    others = nonlinear.maxima.options.matrix.nnz + 12 * len(nonlinear.products.columns) if nonlinear else 0
    return int(task.milp.matrix.nnz + others)


def has_continuous_products(local: LocalSearch | None) -> bool:
    if local is None:
        return False
    steps, products = local.form.steps, local.form.products
    return bool(((steps[products.left] == 0) & (steps[products.right] == 0)).any())


def has_narrow_argument(local: LocalSearch | None) -> bool:
    """Whether a curve's argument has a column whose range is near the tolerance. HiGHS's presolve goes wrong there."""
    if local is None:
        return False
    widths = local.form.bounds.box.widths[local.form.curves.arguments.matrix.indices]
    return bool(((widths > 0) & (widths < 1e-4)).any())


def is_tiny(task: Task, local: LocalSearch | None) -> bool:
    """Whether a proof is likely to take only a few nodes."""
    small = nonzeros(task) <= _TINY_NONZEROS and not (task.program.nonlinear and task.program.nonlinear.grids)
    return small and bool(0 < task.milp.integer.sum() <= _TINY_INTEGERS) and not has_continuous_products(local)


def of_answer(task: Task, point: Floats | None) -> float:
    """A tenth of the most that a row's terms come to at the answer or, with no answer, of the largest right side."""
    if point is None:
        return max(_largest(task.milp.row_lower), _largest(task.milp.row_upper)) / 10
    return _largest_row(task, np.abs(point)) / 10


def of_costs(milp: Milp) -> float:
    """The ratio of the largest cost to the least. The solver holds an objective far better than a row."""
    sizes = np.abs(milp.cost[milp.cost != 0])
    return float(sizes.max(initial=0.0) / sizes.min(initial=np.inf)) / 1e4


@np.errstate(all="ignore")
def of_big_ms(form: Linearisation) -> float:
    """The largest big-M that the linear form takes from bounds."""
    box, nonlinear, products = form.bounds.box, form.nonlinear, form.products
    reach = np.maximum(np.abs(box.lower), np.abs(box.upper))
    reach[np.isinf(reach)] = 0.0
    options = nonlinear.maxima.options
    spans = abs(options.matrix) @ reach[: options.matrix.shape[1]] + np.abs(options.values)
    picked = _largest(spans[extrema.picked_options(nonlinear.maxima, form.locks)])
    whole = (form.steps[products.left] > 0) | (form.steps[products.right] > 0)
    switched = _largest(abs(form.milp.matrix[nonlinear.indicators.rows]) @ reach)
    if len(form.curves.columns):
        kept, _, ends = form.curves.segments.within(*form.argument_ranges(box))
        switched = max(switched, _largest(ends[kept]))
    return max(switched, _AMPLIFIED * max(picked, _largest(reach[products.columns[whole]])))
