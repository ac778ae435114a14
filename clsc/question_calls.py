"""`clsc.why`, `clsc.sensitivity`, `clsc.alternatives` and `clsc.diff`: a client's questions, from Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from clsc.api import Model
from clsc.backends.reports import wording
from clsc.backends.reports.questions import diff as diff_report
from clsc.backends.reports.questions.findings import Findings
from clsc.dsl.diagnostics import Diagnostic, usage_error
from clsc.keywords import StudyKeywords, Texts
from clsc.options import CompileOptions, FilePath, start_of
from clsc.public_errors import without_internals
from clsc.studies.config import RunConfig
from clsc.studies.questions.alternatives import alternatives as find_alternatives
from clsc.studies.questions.inquiry import Subject
from clsc.studies.questions.sensitivity import sensitivity as find_sensitivity
from clsc.studies.questions.why import why as find_why
from clsc.studies.table import StudyTable
from clsc.study_calls import as_paths, sorted_options

if TYPE_CHECKING:
    from clsc.backends.solution import Solution


class QuestionKeywords(StudyKeywords, total=False):
    """What every question that solves takes, beside what it passes on to its runs."""

    base: FilePath | Solution | None
    start: FilePath | Solution | None
    scenario: str | None
    objective: str | None
    output: FilePath | Sequence[FilePath] | None
    jobs: int | None
    scheduler: str | None
    progress: bool | None
    fresh: bool


class Comparison:
    """Two plans side by side, from `why` or `diff`. `str()` gives the command's words.

    Each frame has a column for each plan, and their `difference`. They are empty if one of the two has no answer.
    """

    def __init__(self, found: Findings, warnings: list[str]) -> None:
        self._fields, self._text, self.warnings = found.fields, found.text(), warnings
        compared, about = found.compared, found.fields.get("objective", found.fields)
        self.difference: float | None = about["difference"]
        """The second's objective less the first's."""
        self.in_doubt: bool = about["in_doubt"]
        """Whether the gaps leave it open which of the two optima is the better."""

        def frame(entries: Iterable[Mapping[str, Any]], *labels: str) -> pd.DataFrame:
            rows = [
                [*(_cell(each[name]) for name in labels), each["a"], each["b"], each["difference"]] for each in entries
            ]
            amounts = [*found.sides, "difference"]
            return pd.DataFrame(rows, columns=[*labels, *amounts]).astype(dict.fromkeys(amounts, float))

        changed = compared.values.items() if compared else ()
        self.objectives = frame(compared.stages if compared else (), "name")
        self.parts = frame(compared.parts if compared else (), "name", "depth")
        self.design = frame(compared.design if compared else (), "name", "key")
        self.values = frame(({"name": name, **each} for name, own in changed for each in own), "name", "key")

    def to_dict(self) -> dict[str, Any]:
        """What the command's `--json` prints."""
        return dict(self._fields)

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__


def _cell(value: object) -> object:
    return tuple(value) if isinstance(value, list) else value


@without_internals
def why(model: Model | FilePath, row: Texts, **options: Unpack[QuestionKeywords]) -> Comparison:
    """What it would cost to force a row, such as "open[Linz] = 1", or several rows together.

    `base` is the model's answer as it stands, which spares its solve. The other keywords are those of `sweep`.
    """
    subject, told = _subject("why", model, options)
    found = find_why(subject, _texts(row, "row"))
    found.write_all(subject.config.outputs)
    return Comparison(found, _warnings(told))


@without_internals
def sensitivity(
    model: Model | FilePath, of: Texts, by: float | str = 0.1, **options: Unpack[QuestionKeywords]
) -> pd.DataFrame:
    """Each parameter in `of`, lower and higher by a share, one at a time. Gives a row for the base and each case."""
    subject, told = _subject("sensitivity", model, options)
    found, table = find_sensitivity(subject, _texts(of, "of"), by)
    base = {"factor": 1.0, "difference": 0.0, "in_doubt": False}
    names = ("input", "factor", "difference", "in_doubt", "design", "objective_if_kept")
    own = [{name: each.get(name) for name in names} for each in (base, *found.fields["cases"])]
    return _frame(subject, found, table, pd.DataFrame(own).astype({"objective_if_kept": float}), told)


@without_internals
def alternatives(
    model: Model | FilePath, of: Texts = (), count: int = 3, differ: int = 1, **options: Unpack[QuestionKeywords]
) -> pd.DataFrame:
    """The `count` best designs that differ in at least `differ` of the binaries in `of`. Gives a row for each."""
    subject, told = _subject("alternatives", model, options)
    found, table = find_alternatives(subject, _texts(of, "of"), count, differ)
    own = [
        {"difference": each["difference"], "in_doubt": found.fields["in_doubt"]}
        | {name: tuple(map(wording.keyed, each[name])) for name in ("chosen", "added", "removed")}
        for each in found.fields["designs"]
    ]
    columns = ["difference", "in_doubt", "chosen", "added", "removed"]
    return _frame(subject, found, table, pd.DataFrame(own, columns=columns), told)


@without_internals
def diff(
    a: FilePath | Solution, b: FilePath | Solution, *, output: FilePath | Sequence[FilePath] | None = ()
) -> Comparison:
    """What changed from one result to another. `output` is a .json, .xlsx or .html file."""
    found = diff_report.diff(a, b, as_paths(output))
    found.write_all(as_paths(output))
    return Comparison(found, [])


def _texts(given: object, keyword: str) -> list[str]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(each, str) for each in texts):
        raise usage_error(f"`{keyword}` takes a text, or a list of them")
    return list(map(str, texts))


def _subject(
    function: str, model: Model | FilePath, options: QuestionKeywords
) -> tuple[Subject, list[Diagnostic | str]]:
    """With the list that gathers what its study tells."""
    own = QuestionKeywords.__annotations__.keys() - StudyKeywords.__annotations__.keys()
    passed = {name: value for name, value in options.items() if name not in own}
    checked, compiling, settings = sorted_options(function, model, passed, "base")
    chosen = CompileOptions.of(
        checked, scenario=options.get("scenario"), objective=options.get("objective"), **compiling
    )
    told: list[Diagnostic | str] = []
    config = RunConfig(
        as_paths(options.get("output")),
        options.get("jobs"),
        options.get("scheduler"),
        options.get("progress"),
        told.append,
        options.get("fresh", False),
        start=start_of(options.get("start")),
    )
    return Subject.of(checked, chosen, settings, config, options.get("base")), told


def _warnings(told: list[Diagnostic | str]) -> list[str]:
    return [str(each) for each in told if isinstance(each, Diagnostic)]


def _frame(
    subject: Subject, found: Findings, table: StudyTable, own: pd.DataFrame, told: list[Diagnostic | str]
) -> pd.DataFrame:
    """The study's table, with the question's own columns after `run`. A name of the model's gives way to them."""
    found.write_all(subject.config.outputs)
    runs: pd.DataFrame = table.frame().rename(columns={name: f"{name}_" for name in own.columns})
    frame = pd.concat([runs[["run"]], own, runs.drop(columns="run")], axis="columns")
    frame.attrs = {"warnings": _warnings(told), "summary": found.text()}
    return frame
