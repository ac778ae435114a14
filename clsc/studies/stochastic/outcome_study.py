"""A study whose runs are the subproblems of one two-stage model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import error_at
from clsc.studies.config import RunConfig
from clsc.studies.inputs import Inputs
from clsc.studies.runs import MOST_RUNS, Problem, Run, Subproblem
from clsc.studies.study import Study, opened
from clsc.studies.table import Row

_WORTH_WORKERS = 200_000
"""The work from which worker processes repay the seconds that they take to start. It is counted in columns."""
_PER_RUN = 1_000
"""What a run costs whatever its size, in the same terms."""


class OutcomeStudy:
    """Solves subproblems in parallel, and stores each. Only one result is in memory at a time."""

    def __init__(self, study: Study, folder: Path | None) -> None:
        self._study, self._parts = study, study.inputs.subproblems
        self.folder = str(folder) if folder else None
        """Where the runs are kept, if they outlast the study."""
        self.rows: list[Row] = []

    def solve(self, chosen: Iterable[Subproblem], alone: bool = False) -> Iterator[tuple[int, ResultDict]]:
        """Each one's position and result, as they end. A run that fails ends the study with its error."""
        parts = list(chosen)
        rows: list[Row | None] = [None] * len(parts)
        try:
            for number, row in self._study.perform(map(self._parts.run, parts), alone):
                rows[number], result = row, self._study.stored(row.file)
                if row.status == "failed":
                    self._raise(self._parts.run(parts[number]), result)
                yield parts[number].position, result
        finally:
            self.rows += filter(None, rows)

    def recourse_result(self, position: int) -> ResultDict:
        """That of an outcome that has been solved for the fixed design."""
        return self._study.stored(self._study.file_of(self._parts.run(Subproblem(Problem.RECOURSE, position))))

    def _raise(self, run: Run, result: ResultDict) -> None:
        # A worker sends only the words of an error. A fault in the data is met again here, with its place.
        self._study.inputs.compile(run)
        hint = "The finished runs are kept, and the same command resumes."
        raise error_at(None, f"the run `{run.title}` failed: {result['reason']}", hint)


@contextmanager
def outcome_study(inputs: Inputs, config: RunConfig, sample: Subproblem, runs: int) -> Iterator[OutcomeStudy]:
    """`sample` is one of the `runs` subproblems. Its table is written when it is left."""
    parts = inputs.subproblems
    if parts.outcomes.size > MOST_RUNS:
        assert parts.model.outcomes is not None
        message = f"this makes {parts.outcomes.size:,} outcomes, and at most {MOST_RUNS:,} can be solved one by one"
        raise error_at(parts.model.outcomes.domain.span, message, "Use fewer.")
    work = runs * (_PER_RUN + parts.columns / parts.outcomes.size)
    if config.jobs is None and config.scheduler is None and work < _WORTH_WORKERS:
        config = replace(config, jobs=1)
    with opened(inputs, config, [parts.run(sample)], runs) as study:
        study.expect(runs)
        outcomes = OutcomeStudy(study, config.folder)
        with study.concluding(lambda: outcomes.rows):
            yield outcomes
        study.write_files()
