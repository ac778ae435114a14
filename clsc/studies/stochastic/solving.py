"""One solve of a two-stage model: as its extensive form or, for a fixed design, outcome by outcome."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from clsc import pipeline
from clsc.backends.core.result import Status
from clsc.backends.results import schema
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.compiler.compiled import Compiled
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, usage_error
from clsc.dsl.model import Variable
from clsc.dsl.passes import refusals
from clsc.options import CompileOptions, SolveRequest
from clsc.studies import foresight
from clsc.studies.config import RunConfig
from clsc.studies.inputs import Inputs
from clsc.studies.runs import MOST_RUNS, Problem, Subproblem
from clsc.studies.stochastic.evaluation import Evaluation
from clsc.studies.stochastic.outcome_study import outcome_study
from clsc.studies.subproblems import Subproblems

SMALL = 250_000
"""Up to this many columns, a linear extensive form is solved sooner than its outcomes, and a result has every value."""
_TINY = 1_000
"""Likewise with integers in the outcomes, which a solver's tree would multiply together."""


class StochasticModel:
    """A model with outcomes on its data. Making one checks the outcomes, and compiles nothing yet."""

    def __init__(self, checked: Checked, options: CompileOptions) -> None:
        self._checked, self._parts = checked, Subproblems(checked.model, options)
        self.options, self.outcomes = self._parts.options, self._parts.outcomes.size
        self._regrets = refusals.regrets(self._parts.model, options.stages)

    @property
    def has_regret(self) -> bool:
        return bool(self._regrets)

    def goes_apart(self, asked: bool = False) -> bool:
        """Whether its outcomes are solved one by one: if they are independent, and that is quicker or `asked` for."""
        parts, model = self._parts, self._parts.model
        if parts.recourse_stages is None or (
            parts.outcomes.size > MOST_RUNS and parts.columns <= self.options.max_keys
        ):
            return False
        later = (each for name, each in model.declarations.items() if name not in model.first)
        whole = any(isinstance(each, Variable) and each.kind != "continuous" for each in later)
        return asked or parts.columns > (_TINY if whole or model.disaggregated else SMALL)

    def first_outcome(self) -> Compiled:
        return self._parts.compile(Subproblem(Problem.RECOURSE))

    def compile(self, settings: Settings, config: RunConfig) -> Compiled:
        """The extensive form, after a study of the foresight that any `regret` needs."""
        options = self.options
        if self._regrets:
            inputs, sample = self._inputs(settings), Subproblem(Problem.FORESIGHT, 0, next(iter(self._regrets)))
            with outcome_study(inputs, config, sample, len(self._regrets) * self._parts.outcomes.size) as study:
                options = foresight.found(inputs.subproblems, study.solve)
        return pipeline.compile(self._checked, replace(options, tables=self.options.tables))

    def files(self, settings: Settings) -> list[Path]:
        """All that a study of it reads."""
        return list(map(Path, self._inputs(settings).files))

    def solve(
        self,
        request: SolveRequest,
        config: RunConfig,
        on_compiled: Callable[[Compiled], object] = lambda _: None,
        on_study: Callable[[], object] = lambda: None,
    ) -> Solution:
        """`on_compiled` is given the extensive form before its search. `on_study` is called if a study follows that."""
        settings, asked = request.settings, config.jobs is not None or config.scheduler is not None
        if self.goes_apart(asked):
            return self._apart(settings, config)
        compiled = self.compile(settings, config)
        if asked and not self._regrets:
            assert self._checked.model.outcomes is not None
            message = "the outcomes are solved together, as one model"
            hint = "Only outcomes that are independent are solved as a study. Fix every first decision with --fix"
            hint += ", and use no row or objective that ties the outcomes together."
            compiled.data.log.warn(self._checked.model.outcomes.span, message, hint)
        on_compiled(compiled)
        solved = pipeline.solve(compiled, replace(request, spent=request.spent + compiled.seconds))
        infeasible = solved.stages.result.status is Status.INFEASIBLE
        if infeasible and not solved.context.clock.interrupted and self.goes_apart(asked=True):
            # A conflict names one outcome. Whoever tries a design wants to know all that it can't serve.
            on_study()
            return self._apart(settings, config)
        return pipeline.result(solved)

    def _apart(self, settings: Settings, config: RunConfig) -> Solution:
        """The time limit is for each outcome. A folder in `config` gets the runs, and the result beside them."""
        inputs, warnings, size = self._inputs(settings), list[Diagnostic](), self._parts.outcomes.size
        stored = config.folder and config.folder / schema.FILE_NAME
        if stored and stored.exists():
            self._spare(stored)
        evaluation = Evaluation(self._parts, whole=self._parts.columns <= SMALL)
        runs = (1 + len(self._regrets)) * size
        with outcome_study(inputs, config.keeping(warnings), Subproblem(Problem.RECOURSE), runs) as study:
            if stored:
                stored.unlink(missing_ok=True)
            for position, result in study.solve(Subproblem(Problem.RECOURSE, at) for at in range(size)):
                evaluation.add(position, result)
            options = foresight.found(self._parts, study.solve)
            solution = evaluation.solution(options, settings, [*warnings, *options.warnings], study)
            if stored:
                solution.write(stored)
        return solution

    def _spare(self, stored: Path) -> None:
        """Refuses to replace a folder's result.json if it is no result, or if the design comes from it."""
        schema.read(stored)
        if any(each.samefile(stored) or each.samefile(stored.parent) for each in self.options.results):
            hint = "Choose another folder, so that nothing is lost."
            raise usage_error(f"the design is fixed from {stored}, which the output would replace", hint)

    def _inputs(self, settings: Settings) -> Inputs:
        return Inputs(self._checked, settings, self.options)
