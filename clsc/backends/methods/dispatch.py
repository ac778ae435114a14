"""Runs the chosen method on one linear stage."""

from collections.abc import Generator

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.result import Note
from clsc.backends.core.task import Context, Task
from clsc.backends.methods import registry
from clsc.backends.methods.base import ANY_MODEL, Mismatch
from clsc.dsl.diagnostics import error_at


def solve(task: Task, context: Context) -> Incumbent:
    """A method that does not fit the first stage is an error. A later stage goes to `auto` instead."""
    best = Incumbent(task.milp, context.settings.gap, task.start)
    best.method = name = context.settings.method
    method, _ = registry.choose(context.settings)
    if isinstance(match := method.match(task), Mismatch):
        if not task.stage:
            raise error_at(match.span, f"`{name}` {match.reason}", ANY_MODEL)
        best.notes.append(Note(f"`{name}` does not fit a later stage, so `auto` solved that"))
        method = registry.load("auto")()
        match = method.match(task)
    rounds = iter(method.run(match, best, context))
    for _ in rounds:
        context.report(min(best.value, context.progress.incumbent), min(best.bound, best.value))
        if best.closed or context.clock.left() <= 0:
            break
    # A generator that is left early may still have an answer to offer, in its `finally`.
    if isinstance(rounds, Generator):
        rounds.close()
    return best
