"""What is done with a compiled program: load it, export it, or solve it and gather the answer."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.backends import highs, scaling, workers
from clsc.backends.clock import Clock
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.backends.stages import solve_stages
from clsc.compiler.arrays import Floats
from clsc.compiler.build import let_values
from clsc.compiler.data import Data
from clsc.compiler.instance import Instance
from clsc.compiler.program import Program
from clsc.dsl.diagnostics import ClscError, Log, more_keys


def prepare(settings: Settings) -> None:
    """Let the worker start while the model is lowered."""
    check_settings(settings)
    workers.acquire().release()


def check_settings(settings: Settings) -> None:
    """What only the solver can tell."""
    if settings.solver == "highs":
        highs.check_options(settings)
    else:
        from clsc.backends import other_solvers

        other_solvers.check_settings(settings)


def size_of(instance: Instance) -> dict[str, int]:
    rows, columns = map(int, instance.matrix.shape)
    return {
        "rows": rows,
        "columns": columns,
        "nonzeros": int(instance.matrix.nnz),
        "integers": int(instance.integer.sum()),
    }


def warn_of_contradictions(program: Program, log: Log) -> None:
    for each in program.contradictions:
        others = more_keys(each.block.size)
        log.warn(each.block.span, f"the model is infeasible: `{each.block.spell(0)}` {each.reason}", others)


def load(instance: Instance, program: Program) -> None:
    scaled, _ = scaling.scaled(instance, program)
    highs.load_only(scaled.aiming_at(program.objective, scaling.objective_scale(program.objective)))


def solve(
    data: Data,
    instance: Instance,
    program: Program,
    settings: Settings,
    clock: Clock,
    shown: bool | None,
    compiling: float,
) -> Solution:
    log = Log(data.log.diagnostics)
    warn_of_contradictions(program, log)
    outcome = solve_stages(instance, program, settings, clock, shown)
    for note in outcome.notes:
        log.warn(program.objective.span, note)
    lets: dict[str, Floats] = {}
    if outcome.point is not None:
        found = let_values(data, outcome.point)
        for let in program.lets:
            if isinstance(values := found[let.name], ClscError):
                log.warn(let.span, f"`{let.name}` is left empty: {values.diagnostics[0].message}")
                values = np.full(let.layout.keys.size, np.nan)
            lets[let.name] = values
    seconds = {"compile": round(compiling, 3), "solve": round(clock.elapsed, 3)}
    about: dict[str, Any] = {
        "size": size_of(instance),
        "method": "exact",
        "seconds": seconds,
        "title": data.model.title,
    }
    return Solution(program, outcome, lets, log.diagnostics, about)
