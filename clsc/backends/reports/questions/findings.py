"""A question's answer in all its forms: JSON, a summary for the terminal, a page and a workbook."""

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clsc.backends.reports import files, tables, wording
from clsc.backends.reports.questions.differences import Differences
from clsc.backends.reports.summary_lines import visible
from clsc.backends.reports.tables import ReportTable, Share
from clsc.backends.results.schema import ResultDict
from clsc.common.atomic_write import atomic_write

if TYPE_CHECKING:
    from clsc.backends.reports.document import Section

_WIDTH, _WIDEST_CELL, _MOST_ROWS = 110, 48, 12


@dataclass
class Findings:
    """What a question found."""

    title: str
    status: str
    """That of the base, which decides the exit code."""
    fields: dict[str, Any]
    """What `--json` prints."""
    facts: list[tuple[str, str]]
    """The answer in plain words: sentences, each under a label of one word."""
    results: list[ResultDict]
    """Those that it rests on, for their warnings."""
    tables: list[ReportTable] = field(default_factory=list)
    """The summary shows the first rows of each."""
    details: Callable[[], list[ReportTable]] = list
    """Longer tables, for the page and the workbook."""
    drawings: "Callable[[], list[Section]]" = list
    compared: Differences | None = None
    """For a question that compares two plans. `sides` is what they are called."""
    sides: tuple[str, str] = ("a", "b")

    def text(self) -> str:
        indent = max(len(label) for label, _ in self.facts) + 2
        wrapper = partial(textwrap.fill, width=_WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)
        words = [wrapper(visible(sentence), initial_indent=label.ljust(indent)) for label, sentence in self.facts]
        blocks = [[visible(self.title)], words, *(_lines(table) for table in self.tables if table.rows)]
        return "\n\n".join("\n".join(block) for block in blocks)

    def write_all(self, paths: Iterable[Path], first: Callable[[], object] = lambda: None) -> None:
        """Calls `first`, and writes each file. All are tried, and then any failure is raised."""
        files.try_each([first, *(partial(self._write, path) for path in files.quickest_first(paths) if path.suffix)])

    def _write(self, path: Path) -> None:
        with atomic_write(path, or_beside=True) as draft:
            if path.suffix.lower() == ".html":
                self._write_page(draft)
            elif path.suffix.lower() == ".xlsx":
                from clsc.backends.reports import workbook

                workbook.write_tables(
                    draft, self.title, list(map(list, self.facts)), [*self.tables, self._warnings()], self.details()
                )
            else:
                draft.write_text(files.to_json(self.fields) + "\n", encoding="utf-8")

    def _write_page(self, path: Path) -> None:
        from clsc.backends.reports import document

        drawings, details = self.drawings(), [each for each in self.details() if each.rows]
        summary = next((each for each in drawings if each.name == "summary"), document.Section("summary", "Summary"))
        summary.items += [*self.tables, self._warnings()]
        controls = next((each.controls for each in drawings if each.controls), None)
        if controls and self.compared:
            for table in details:
                table.filters = controls.filters(self.compared.b["names"].get(table.title, {}))
        values = document.Section("values", "Values", listings=details)
        values.note = "Only what changed is listed." if self.compared else ""
        sections = [summary, *(each for each in drawings if each is not summary), values]
        document.write(path, self.title, "study", self.facts, sections)

    def _warnings(self) -> ReportTable:
        return tables.warnings([each for result in self.results for each in result["warnings"]])


def titled(question: str, model: str | None) -> str:
    return f"{question}: {model}" if model else question


def _lines(table: ReportTable) -> list[str]:
    shown = table.rows if len(table.rows) <= _MOST_ROWS else table.rows[: _MOST_ROWS - 1]
    columns = []
    for place, header in enumerate(table.columns):
        cells = [_cell(header), *(_cell(row[place]) for row in shown)]
        # The last column has room for a sentence.
        cells = [wording.shortened(each, _WIDEST_CELL if table.columns[place + 1 :] else _WIDTH) for each in cells]
        numeric, width = any(isinstance(row[place], int | float) for row in shown), max(map(len, cells))
        columns.append([each.rjust(width) if numeric else each.ljust(width) for each in cells])
    lines = [wording.shortened("  ".join(["", *row]).rstrip(), _WIDTH) for row in zip(*columns, strict=True)]
    if left_out := len(table.rows) - len(shown):
        lines.append(f"  ... and {left_out:,} more (-o report.html shows them)")
    return [visible(table.title), *lines]


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return visible(value or "")
    return f"{value:.2%}" if isinstance(value, Share) else wording.number(value, 7)
