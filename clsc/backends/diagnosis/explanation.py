"""The explanation of an infeasible or unbounded model: an IIS and a feasibility relaxation, or a ray."""

from dataclasses import replace
from typing import Any

from clsc.backends.confirmation import risk
from clsc.backends.core.result import Status
from clsc.backends.core.task import Context, Task
from clsc.backends.diagnosis import feasibility_relaxation, formatting, iis, unbounded_ray
from clsc.backends.diagnosis.system import System
from clsc.backends.lexicographic import Stages
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program

_PATIENCE = 30.0
"""The seconds that a diagnosis may take beyond what the search took. It is unasked for, so it always has a limit."""
_FOR_RELAXATION = 3.0
"""The relaxation's seconds. A small one is soon found, but proving it the smallest can be as hard as the model."""


def explain(
    milp: Milp, program: Program, stages: Stages, context: Context, data: Data
) -> tuple[dict[str, Any], list[str]]:
    """More fields for the result, and warnings. There are none for a model that has an answer, or may have one."""
    status, clock = stages.result.status, context.clock
    notes: list[str] = []
    # HiGHS as it comes, whatever the search used.
    plain = context_for(Settings(method="exact", threads=context.settings.threads), clock)
    plain = replace(plain, lp_solver=plain.solver)
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        plain = risk.presolving_if_needed(Task(milp, program), plain)
    with clock.catching_interrupts(), clock.within(_PATIENCE + clock.elapsed):
        if status is Status.UNBOUNDED:
            return {"runaways": unbounded_ray.find(stages.solved[-1].task, plain)}, notes
        if status is Status.INFEASIBLE and not stages.solved[1:]:
            return _infeasible(System(milp, program, plain, data), notes), notes
    return {}, notes


def _infeasible(system: System, notes: list[str]) -> dict[str, Any]:
    clock, contradictions = system.clock, system.contradictions
    suspects = None if contradictions else iis.among_linear_rows(system)
    with clock.within(min(clock.left() / 3, _FOR_RELAXATION + 2 * clock.elapsed)):
        relaxed = feasibility_relaxation.smallest(system)
        timed_out = clock.left() <= 0
    if contradictions:
        fields = {"conflict": [formatting.contradiction(contradictions[0])], "conflict_minimal": True}
    else:
        if suspects is None:
            suspects = iis.around(system, relaxed.members if relaxed else None)
        fields = iis.described(system, suspects, notes)
    if relaxed is None:
        notes.append("no relaxation was found" + " in the time that there was" * timed_out)
    else:
        fields |= {"relaxation": relaxed.entries, "relaxation_minimal": relaxed.proved}
        if not relaxed.proved:
            notes.append("the relaxation makes the model feasible, but there may be a smaller one")
    return fields
