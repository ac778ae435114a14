"""What is done with a compiled program: load it, export it, or solve it and gather the answer."""

from __future__ import annotations

from clsc.backends import criteria, diagnosis, highs, methods, scaling, workers
from clsc.backends.clock import Clock
from clsc.backends.gathering import gather, size_of
from clsc.backends.refinement.points import waiving
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.backends.stages import solve_stages
from clsc.compiler.arrays import Floats
from clsc.compiler.data import Data
from clsc.compiler.instance import Instance
from clsc.compiler.program import Program
from clsc.compiler.reformulations.edits import as_written
from clsc.dsl.diagnostics import Log, more_keys


def prepare(settings: Settings) -> None:
    """Let the worker start while the model is lowered."""
    check_settings(settings)
    workers.acquire().release()


def check_settings(settings: Settings) -> None:
    """What only the solver can tell."""
    settings = methods.solver_settings(settings)
    if settings.solver == "highs":
        highs.check_options(settings)
    else:
        from clsc.backends import other_solvers

        other_solvers.check_settings(settings)


def warn_of_contradictions(program: Program, log: Log) -> None:
    for each in program.contradictions:
        others = more_keys(each.block.size)
        log.warn(each.block.span, f"the model is infeasible: `{each.block.spell(0)}` {each.reason}", others)


def load(instance: Instance, program: Program) -> dict[str, int]:
    """Gives the size."""
    scaled, _ = scaling.scaled(instance, program)
    highs.load_only(scaled.aiming_at(program.objective, scaling.objective_scale(program.objective)))
    return size_of(instance)


def solve(
    data: Data,
    instance: Instance,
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
    size = size_of(instance)
    instance, program = as_written(instance, program)
    outcome = solve_stages(instance, program, settings, clock, shown, start)
    outcome.fields["size"] = size
    if explained and outcome.status in ("infeasible", "unbounded"):
        diagnosis.explain(instance, program, outcome, settings, clock)
    if outcome.point is not None:
        outcome.fields["goals"] = criteria.entries(data, outcome.point)
        if program.nonlinear:
            instance = waiving(instance, program.nonlinear.waived(outcome.point))
    seconds = {"compile": round(compiling, 3), "solve": round(clock.elapsed, 3)}
    return gather(data, instance, program, settings, outcome, log, seconds)
