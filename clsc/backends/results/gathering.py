"""From the outcome of a search to a solution, with all that reports tell of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from clsc.backends.lexicographic import Outcome
from clsc.backends.results.details import Details
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.build import let_values
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import ClscError, Log


def size_of(milp: Milp) -> dict[str, int]:
    rows, columns = map(int, milp.matrix.shape)
    return {
        "rows": rows,
        "columns": columns,
        "nonzeros": int(milp.matrix.nnz),
        "integers": int(milp.integer.sum()),
    }


def gather(
    data: Data,
    milp: Milp,
    program: Program,
    settings: Settings,
    outcome: Outcome,
    log: Log,
    seconds: dict[str, float],
) -> Solution:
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
    about: dict[str, Any] = {
        "size": size_of(milp),
        "method": outcome.method,
        "seconds": seconds,
        "title": data.model.title,
        "history": _history(outcome, seconds["solve"]),
        **outcome.fields,
    }
    details = Details(data, milp, program, settings, outcome)
    return Solution(program, outcome, lets, log.diagnostics, about, details)


def _history(outcome: Outcome, seconds: float) -> list[dict[str, Any]]:
    """The first stage ends at the verified answer, which the solver's own last word may not be."""
    if not outcome.stages:
        return outcome.history if outcome.status == "no_solution" else []
    stage = outcome.history[0]["stage"] if outcome.history else ""
    # An easy first stage may be over before it has left any record.
    if len(outcome.stages) > 1 and not stage.startswith("stage 1:"):
        return outcome.history
    own = [each for each in outcome.history if each["stage"] == stage]
    later = [each for each in outcome.history if each["stage"] != stage]
    if later and len(outcome.stages) == 1:
        own, later, stage = outcome.history, [], later[-1]["stage"]
    end = {"seconds": own[-1]["seconds"] if later else seconds, "stage": stage}
    return [*own, end | {"incumbent": plain(outcome.stages[0]), "bound": plain(outcome.bound)}, *later]
