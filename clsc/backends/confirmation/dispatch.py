"""One stage: its search and, where that is in doubt, the confirmation of what it claims."""

import math
import re

from clsc.backends.bilinear import dispatch as bilinear
from clsc.backends.bilinear.local_search import LocalSearch
from clsc.backends.confirmation import risk
from clsc.backends.confirmation.claims import Claims, search
from clsc.backends.core.incumbent import FALSE_BOUND, Incumbent, closes
from clsc.backends.core.result import Note, Stop
from clsc.backends.core.task import Context, Task
from clsc.backends.methods import registry

_LEAST_SECONDS, _TIMES_AS_LONG = 10.0, 3.0
"""A proof and a further solve may each take the longer of these seconds, and this many times what the search took."""
_MOMENT = 3.0
"""Seconds for the solver on a tiny model of extreme numbers, on which it may never end, before a proof is tried."""
_TOLERANCE = re.compile(r"(?i)tol|^(integer|primal|dual)t")
"""The options that set one, in any solver's spelling. CBC takes `integerT` for `integerTolerance`."""
_UNCONFIRMED_BOUND = Note("the bound rests on one solve that did not finish, and this model is numerically difficult")


def solve(task: Task, context: Context) -> tuple[Incumbent, LocalSearch | None]:
    """The incumbent that stands, and for a nonlinear task the local search that can price its point."""
    clock, started = context.clock, context.clock.elapsed
    first_context = risk.presolving_if_needed(task, context)
    local = bilinear.local_search(task, first_context) if task.program.nonlinear else None
    tiny, big_m = risk.is_tiny(task, local), risk.of_big_ms(local.form) if local else 0.0
    size = max(risk.of_rows(task, tiny), risk.of_costs(task.milp), big_m)
    brief = tiny and size >= risk.EXTREME and registry.load(context.settings.method).general
    with clock.within(min(_MOMENT, clock.left() / 2) if brief else math.inf):
        first = search(task, first_context, local)
        cut_short = not first.closed and clock.left() <= 0
    risky = max(size, risk.of_answer(task, first.point)) >= (risk.LARGE if tiny else risk.EXTREME)
    if first.closed:
        doubtful = risky or _fragile(task, local, context)
    else:
        doubtful = clock.left() > 0 and (cut_short or _failed(first, tiny, context))
    if not doubtful:
        if risky and (first.method == "exact" or first.raced) and first.bound > -math.inf:
            first.notes.append(_UNCONFIRMED_BOUND)
        return first, local
    claims, seconds = Claims(task, first, local, context), _TIMES_AS_LONG * (clock.elapsed - started)
    slow, seconds = seconds > _LEAST_SECONDS and not cut_short, max(seconds, _LEAST_SECONDS)
    claims.confirm(seconds, big_m >= risk.BEYOND_TOLERANCES, slow)
    while cut_short and claims.needs_time and clock.left() > 0:
        claims.confirm(seconds := 4 * seconds, thorough=True)
    return claims.verdict(), local


def _failed(best: Incumbent, tiny: bool, context: Context) -> bool:
    """Whether the solver is why the gap is open, and not a heuristic, an option, a grid or a gap of next to 0."""
    # A solver that raced a heuristic may just have been stopped by it.
    blamed = best.method == "exact" or (best.raced and (best.trouble is not None or FALSE_BOUND in best.notes))
    if not blamed or any(note.stop is Stop.GRID for note in best.notes):
        return False
    if not tiny and closes(best.value, best.bound, 1e-7):
        return False
    own = context.settings.solver == "highs"
    if best.trouble and best.trouble.stop is Stop.SOLVER_ERROR:
        # More solves are no cure for a lack of memory, and HiGHS must not cover for a solver that has no licence.
        return own and tiny
    return FALSE_BOUND in best.notes or best.trouble is not None or (own and not context.settings.options)


def _fragile(task: Task, local: LocalSearch | None, context: Context) -> bool:
    """Whether a claim is in doubt even with ordinary numbers."""
    # The row of an earlier optimum leaves a sliver, in which a relaxation of products is often called infeasible.
    sliver = task.stage > 0 and risk.has_continuous_products(local)
    return sliver or risk.has_narrow_argument(local) or any(map(_TOLERANCE.search, context.settings.options))
