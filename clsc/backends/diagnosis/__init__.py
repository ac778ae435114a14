"""Why a model has no answer, in the user's own rows and variables: more fields for the result."""

from __future__ import annotations

from typing import Any

from clsc.backends.core.clock import Clock
from clsc.backends.diagnosis import feasibility_relaxation, formatting, iis, unbounded_ray
from clsc.backends.diagnosis.system import System
from clsc.backends.lexicographic import Outcome
from clsc.backends.settings import Settings
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program

_PATIENCE = 30.0
"""Seconds, beyond what the search took. Nobody asked for this, so it must end even with no time limit."""
_FOR_RELAXATION = 3.0
"""Seconds. A small relaxation is soon found, but proving it the smallest can be as hard as the model."""


def explain(milp: Milp, program: Program, outcome: Outcome, settings: Settings, clock: Clock) -> None:
    task = outcome.task
    with clock.catching_interrupts(), clock.within(_PATIENCE + clock.elapsed):
        if task and outcome.status == "unbounded":
            outcome.fields["runaways"] = unbounded_ray.find(task)
        elif not (task and task.earlier):
            outcome.fields |= _infeasible(System(milp, program, settings, clock), outcome.notes)


def _infeasible(system: System, notes: list[str]) -> dict[str, Any]:
    clock, contradictions = system.task.clock, system.program.contradictions
    suspects = None if contradictions else iis.among_linear_rows(system)
    with clock.within(min(clock.left() / 3, _FOR_RELAXATION + 2 * clock.elapsed)):
        relaxed = feasibility_relaxation.smallest(system)
    if contradictions:
        fields = {"conflict": [formatting.contradiction(contradictions[0])], "conflict_minimal": True}
    else:
        if suspects is None:
            suspects = iis.around(system, relaxed.members if relaxed else None)
        fields = iis.described(system, suspects, notes)
    if relaxed is None:
        notes.append("no relaxation was found in the time that there was")
    else:
        fields |= {"relaxation": relaxed.entries, "relaxation_minimal": relaxed.proved}
        notes += ["the relaxation makes the model feasible, but there may be a smaller one"] * (not relaxed.proved)
    return fields
