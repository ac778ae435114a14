"""The page of a sweep or of a Pareto study."""

from pathlib import Path
from typing import Any

from clsc.backends.reports import curves, document
from clsc.backends.reports.comparison import RunComparison
from clsc.backends.reports.document import Section


def write_study(study: dict[str, Any], path: Path) -> None:
    runs = RunComparison.of(study)
    sections = [
        Section("summary", "Summary", [runs.warnings(), curves.front(runs), *curves.sweep(runs)]),
        Section("runs", "Runs", [runs.table(), runs.choices()]),
        Section("values", "Values", listings=runs.values()),
        Section("run", "The study", [runs.what_was_run()]),
    ]
    document.write(path, runs.title, "study", runs.facts(), sections)
