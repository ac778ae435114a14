"""What is done with a compiled program: load it, export it, or solve it and gather the answer."""

from __future__ import annotations

from clsc.backends import diagnosis, methods
from clsc.backends.bilinear.local_search import waiving
from clsc.backends.core.clock import Clock
from clsc.backends.lexicographic import solve_stages
from clsc.backends.results import goals
from clsc.backends.results.gathering import gather, size_of
from clsc.backends.search import scaling
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.backends.solvers import highs, highs_pool
from clsc.common.arrays import Floats
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.compiler.user_edits import as_written
from clsc.dsl.diagnostics import Log, more_keys


def prepare(settings: Settings) -> None:
    """Let the worker start while the model is lowered."""
    check_settings(settings)
    highs_pool.acquire().release()


def check_settings(settings: Settings) -> None:
    """What only the solver can tell."""
    settings = methods.solver_settings(settings)
    if settings.solver == "highs":
        highs.check_options(settings)
    else:
        from clsc.backends.solvers import via_linopy

        via_linopy.check_settings(settings)


def warn_of_contradictions(program: Program, log: Log) -> None:
    for each in program.contradictions:
        others = more_keys(each.block.size)
        log.warn(each.block.span, f"the model is infeasible: `{each.block.format(0)}` {each.reason}", others)


def load(milp: Milp, program: Program) -> dict[str, int]:
    """Gives the size."""
    scaled, _ = scaling.scaled(milp, program)
    highs.load_only(scaled.with_objective(program.objective, scaling.objective_scale(program.objective)))
    return size_of(milp)


def solve(
    data: Data,
    milp: Milp,
    program: Program,
    settings: Settings,
    clock: Clock,
    shown: bool | None,
    compiling: float,
    start: Floats | None = None,
    explained: bool = True,
) -> Solution:
    log = Log(data.log.diagnostics)
    warn_of_contradictions(program, log)
    size = size_of(milp)
    milp, program = as_written(milp, program)
    outcome = solve_stages(milp, program, settings, clock, shown, start)
    outcome.fields["size"] = size
    if explained and outcome.status in ("infeasible", "unbounded"):
        diagnosis.explain(milp, program, outcome, settings, clock)
    if outcome.point is not None:
        outcome.fields["goals"] = goals.entries(data, outcome.point)
        if program.nonlinear:
            milp = waiving(milp, program.nonlinear.inactive_rows(outcome.point))
    seconds = {"compile": round(compiling, 3), "solve": round(clock.elapsed, 3)}
    return gather(data, milp, program, settings, outcome, log, seconds)
