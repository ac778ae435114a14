"""What the questions share: the base answer, solved or given, and a study whose runs start from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from clsc.backends.results.earlier import Earlier
from clsc.backends.results.schema import ResultDict, has_answer
from clsc.backends.results.starts import StoredStart
from clsc.backends.search.warm_start import Relaxation
from clsc.backends.settings import Settings
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import error_at
from clsc.options import CompileOptions
from clsc.studies.config import RunConfig
from clsc.studies.inputs import Inputs
from clsc.studies.questions.given_base import require_same_problem
from clsc.studies.runs import Probe, Run
from clsc.studies.study import Study, opened
from clsc.studies.table import Row

if TYPE_CHECKING:
    from clsc.compiler.compiled import Compiled


@dataclass(frozen=True)
class Subject:
    """What a question is asked of: a model with its data, how to solve it, and perhaps its answer."""

    checked: Checked
    options: CompileOptions
    settings: Settings
    config: RunConfig
    base: Earlier | None

    @staticmethod
    def of(checked: Checked, options: CompileOptions, settings: Settings, config: RunConfig, base: object) -> Subject:
        """`base` is None, or whatever `Earlier.of` takes."""
        return Subject(checked, options, settings, config, None if base is None else Earlier.of(base, "this solution"))

    def run(self, title: str, probe: Probe | None = None) -> Run:
        return Run(title, labels={"scenario": self.options.edits.scenario, "settings": {}}, probe=probe)


class Inquiry:
    """A question under way. `rows` become the study's table, and start with the base's."""

    def __init__(self, study: Study, subject: Subject) -> None:
        self.study, self._subject = study, subject
        self.rows: list[Row] = []

    def base(self, restricted: bool) -> ResultDict:
        """Solves it, unless it was given. Later runs start from it. `restricted` says that they only add rows."""
        if given := self._subject.base:
            # Under its own title, it is never taken for a run with this study's settings.
            self.rows.append(
                self.study.adopt(self._subject.run("given base"), _with_sense(given.result, self._subject))
            )
            result = self.study.stored(self.rows[-1].file)
        else:
            result = self.solve_alone(self._subject.run("base"))
        if has_answer(result):
            self.study.base = StoredStart.of(Earlier(result, "the base"))
            if restricted and result["status"] == "optimal" and result["objective"] is not None:
                proved = Relaxation(result["objective"], result["seconds"].get("solve", 0))
                self.study.base = replace(self.study.base, relaxation=proved)
        return result

    def solve_alone(self, run: Run) -> ResultDict:
        """With all of the cores. If it fails, so does the question."""
        (result,) = self.solve([run], alone=True)
        if result["status"] == "failed":
            # A worker sends only the words of an error. A fault in the data is met again here, with its place.
            self.study.inputs.compile(run)
            raise error_at(None, f"the run `{run.title}` failed: {result['reason']}")
        return result

    def solve(self, runs: Sequence[Run], alone: bool = False, listed: bool = True) -> list[ResultDict]:
        """The results, in the order of the runs. Those that are not `listed` have no row in the table."""
        rows: list[Row | None] = [None] * len(runs)
        try:
            for number, row in self.study.perform(runs, alone):
                rows[number] = row
        finally:
            self.rows += filter(None, rows if listed else ())
        return [self.study.stored(row.file) for row in rows if row]


def _with_sense(result: ResultDict, subject: Subject) -> ResultDict:
    """An earlier release did not store it."""
    sense = "maximize" if any(stage.maximize for stage in subject.options.stages[:1]) else "minimize"
    return {**result, "run": result["run"] | {"sense": sense}}


@contextmanager
def inquiry(
    subject: Subject, sample: Run, most: int, inspect: Callable[[Compiled], object] = lambda _: None
) -> Iterator[Inquiry]:
    """A study of at most `most` runs. `sample` is compiled before any solve, and may add rows or changes."""
    config, base = subject.config, subject.base
    inputs = Inputs(subject.checked, subject.settings, subject.options)
    config.spare([*inputs.files, *([str(base.path)] if base and base.path else [])])

    def on_sample(compiled: Compiled) -> None:
        if base:
            require_same_problem(base, compiled, subject.options)
        inspect(compiled)

    # The question writes its own files.
    config = replace(config, outputs=[config.folder] if config.folder else [])
    with opened(inputs, config, [sample], most, on_sample) as study:
        study.expect(most)
        asked = Inquiry(study, subject)
        with study.concluding(lambda: asked.rows):
            yield asked
        study.write_files()
