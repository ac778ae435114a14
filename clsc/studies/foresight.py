"""The wait-and-see optima that `regret` counts from: each outcome, solved alone with the first decisions free."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from clsc import pipeline
from clsc.backends.results.schema import ResultDict
from clsc.backends.settings import DEFAULT_GAP, Settings
from clsc.dsl.diagnostics import ClscError, Log, count, error_at
from clsc.dsl.model import CheckedModel
from clsc.dsl.passes import refusals
from clsc.dsl.uncertain_tree import Regret
from clsc.options import CompileOptions, SolveRequest
from clsc.studies import subproblems
from clsc.studies.runs import SOLVED, Problem, Subproblem
from clsc.studies.subproblems import Subproblems

Solve = Callable[[Iterable[Subproblem]], Iterator[tuple[int, ResultDict]]]
"""Solves subproblems, and gives each one's position with its result, in any order."""

_NO_BEST = {
    "unbounded": "improves without end",
    "no_solution": "had no solution in the time that there was",
}


def found(parts: Subproblems, solve: Solve, user: CheckedModel | None = None) -> CompileOptions:
    """The options, with the optima that a solve with them needs. One that only a `let` needs may be left unknown.

    `user` is the model that is to be solved, if it has rows that foresight does not keep to: a front's or a question's.
    """
    model, options = user or parts.model, parts.options
    optima, log = {}, Log(options.warnings)
    optimised = refusals.regrets(model, options.stages, reported=False)
    for label, regret in refusals.regrets(model, options.stages).items():
        values, statuses = np.zeros(parts.outcomes.size), [""] * parts.outcomes.size
        unproved = 0
        for position, result in solve(Subproblem(Problem.FORESIGHT, at, label) for at in range(len(values))):
            if result["stages"][1:]:
                message = f"`{label}` is a number for each priority, so it has no one regret"
                raise error_at(regret.span, message, "Give the goals weights in place of priorities.")
            values[position], statuses[position] = result["objective"] or 0, result["status"]
            unproved += result["status"] in SOLVED and (result["gap"] is None or result["gap"] > DEFAULT_GAP)
        lacking = [at for at, status in enumerate(statuses) if status not in SOLVED]
        if not lacking:
            optima[label] = values
        elif "infeasible" not in statuses:
            # With an outcome that is infeasible by itself, so is the whole, and its solve will show why.
            problem = _no_best(parts, regret, lacking[0], statuses[lacking[0]])
            if label in optimised:
                raise problem
            log.note(problem)
        if unproved:
            where = count(unproved, "outcome")
            message = f"the best `{label}` is not proved to 0.01% in {where}, so its regret may be larger"
            log.warn(regret.span, message, "Give the solves more time, or a smaller --gap.")
    return replace(options, foresight=optima, warnings=log.diagnostics)


def _no_best(parts: Subproblems, regret: Regret, position: int, status: str) -> ClscError:
    where = f"in the outcome {parts.outcomes.format(position)}"
    return error_at(
        regret.span, f"`{regret.objective.label}` has no best {where}: with foresight, it {_NO_BEST[status]}"
    )


def in_this_process(
    model: CheckedModel, user: CheckedModel, options: CompileOptions, settings: Settings
) -> CompileOptions:
    """`found`, one outcome after another and with nothing stored, for a solve that is a run of a study itself."""
    if not refusals.regrets(user, options.stages):
        return options
    parts = Subproblems(model, options)
    request = SolveRequest(settings, progress=False, explain=False, through_linopy=False)

    def solve(chosen: Iterable[Subproblem]) -> Iterator[tuple[int, ResultDict]]:
        for part in chosen:
            solved = pipeline.solve(parts.compile(part), request)
            if solved.context.clock.interrupted:
                raise KeyboardInterrupt
            yield part.position, subproblems.result(solved)

    return found(parts, solve, user)
