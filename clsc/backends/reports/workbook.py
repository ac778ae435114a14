"""A result or a study as an Excel workbook. Text is written as text, never as a formula, a link or a number."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import xlsxwriter

from clsc.backends.reports import noise, scenarios, spread, study_facts, tables, wording
from clsc.backends.reports.comparison import RunComparison, seconds, table_of
from clsc.backends.reports.outcomes import Outcomes
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results.schema import ResultDict, with_unit

MOST_ROWS = 1_048_576
"""Excel's limit, with the header."""
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_MOST_IN_SUMMARY = 1_000
_MOST_OPEN_FILES = 200
_SUMMARY = "Summary"
_NOT_IN_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write(result: ResultDict, path: Path) -> None:
    result = noise.removed(result)
    facts: list[list[Any]] = [["status", wording.status_text(result)]]
    moved = wording.moved_stages(result)
    for place, (name, value) in enumerate(wording.stages(result)):
        note = f"{name} (its own stage reached {wording.number(value)})".strip() if place in moved else name
        note = with_unit(note, wording.stage_unit(result, place))
        facts.append(["then" if place else "objective", moved.get(place, value), note])
    facts += [["bound", result["bound"]], ["gap", tables.as_share(result["gap"])]]
    facts += [list(each) for each in (*spread.facts(result), *wording.facts(result)[-2:])]
    outcomes = Outcomes.of(result)
    summary = [
        *tables.diagnosis(result),
        tables.warnings(result["warnings"]),
        *tables.overview(result),
        *([*spread.overview(outcomes), *spread.goals(outcomes)] if outcomes else []),
        *tables.goals(result),
        *tables.checks(result),
        tables.what_was_run(result),
    ]
    kinds = {name: about["kind"] for name, about in result.get("names", {}).items()}
    names = [name for name in result["values"] if result["key_names"][name] or kinds.get(name) != "let"]
    sheets = [tables.values(result, name) for name in names]
    sheets += [*([spread.every_outcome(outcomes)] if outcomes else []), *_constraints(result)]
    write_tables(path, result.get("title") or "Result", [row for row in facts if row[1] is not None], summary, sheets)


def write_study(study: dict[str, Any], path: Path) -> None:
    runs = RunComparison.of(study)
    sheets = [table for table in (_runs(runs), runs.choices()) if table.rows] + runs.values()
    meanings = [[name, runs.meanings.get(name)] for name in (*runs.varied, *runs.objectives, *runs.measures)]
    columns = ReportTable("Columns of Runs", ["column", "meaning"], [row for row in meanings if row[1]])
    summary = [scenarios.table(runs), columns, runs.warnings(), runs.what_was_run()]
    write_tables(path, runs.title, list(map(list, study_facts.facts(runs))), summary, sheets)


def _runs(runs: RunComparison) -> ReportTable:
    """Every column on one sheet, under its code: a workbook's formulas may look it up by that."""
    places = range(len(runs.runs))
    columns = [
        ("run", [place + 1 for place in places]),
        *runs.varied.items(),
        *runs.objectives.items(),
        ("status", [run["status"] for run in runs.runs]),
        ("gap", [tables.as_share(run.get("gap")) for run in runs.runs]),
        *runs.measures.items(),
        ("seconds", list(map(seconds, runs.runs))),
        ("reason", list(map(runs.reason, places))),
    ]
    return table_of("Runs", columns)


def _constraints(result: ResultDict) -> list[ReportTable]:
    """All on one sheet, where a filter finds the rows that bind."""
    found = tables.constraints(result)
    if not found:
        return []
    width = max(table.keys for table in found)
    rows = [
        [table.title, *row[: table.keys], *[None] * (width - table.keys), *row[table.keys :]]
        for table in found
        for row in table.rows
    ]
    columns = ["constraint", *(f"key {place + 1}" for place in range(width)), *found[0].columns[found[0].keys :]]
    cut = [name for name, about in result.get("constraints", {}).items() if len(about["rows"]) < about["count"]]
    note = f"slacks and duals; only the tightest rows of {', '.join(cut)}" if cut else "slacks and duals"
    return [ReportTable("Constraints", columns, rows, note, width + 1)]


def _pages(sheets: list[ReportTable]) -> Iterator[tuple[str, ReportTable]]:
    """Each sheet's name, and its part of a table."""
    taken = {_SUMMARY.casefold(), "history"}
    stems = [_stem(table.title) for table in sheets]
    wanted = {stem.casefold() for stem in stems}
    for stem, table in zip(stems, sheets, strict=True):
        for start in range(0, max(len(table.rows), 1), MOST_ROWS - 1):
            name, number = stem, 1
            while name.casefold() in taken or (number > 1 and name.casefold() in wanted):
                number += 1
                name = f"{_clipped(stem, _LONGEST_NAME - len(str(number)) - 3)} ({number})"
            taken.add(name.casefold())
            yield name, replace(table, rows=table.rows[start : start + MOST_ROWS - 1])


def _stem(title: str) -> str:
    """Excel refuses some signs, and an apostrophe at either end, so `x'` gets a true prime."""
    return _clipped(_NOT_IN_NAME.sub("_", title).replace("'", "′"), _LONGEST_NAME) or "_"


def _clipped(text: str, most: int) -> str:
    """Excel counts in UTF-16."""
    return text.encode("utf-16-le", "replace")[: 2 * most].decode("utf-16-le", "ignore")


def write_tables(
    path: Path, title: str, facts: list[list[Any]], summary: list[ReportTable], sheets: list[ReportTable]
) -> None:
    long = [table for table in summary if len(table.rows) > _MOST_IN_SUMMARY]
    pages = list(_pages(sheets + long))
    listed = [[name, table.title, len(table.rows), table.note] for name, table in pages]
    note = "A variable's sheet leaves out its zeros."
    contents = ReportTable("Sheets", ["sheet", "holds", "rows", "meaning"], listed, note)
    # Writing row by row saves memory, but holds a file open for every sheet.
    options = {"constant_memory": len(pages) < _MOST_OPEN_FILES, "tmpdir": str(path.parent), "use_zip64": True}
    book = _Book(xlsxwriter.Workbook(str(path), options))
    book.add_summary(title, facts, [table for table in (*summary, contents) if table.rows and table not in long])
    for name, table in pages:
        book.add_table(name, table)
    try:
        book.workbook.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def write_text(sheet: Any, line: int, place: int, text: str, style: Any = None) -> None:
    """Writes a cell that holds this very text."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for markup of its own, and copy it into the file unescaped.
        sheet.write_rich_string(line, place, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(line, place, text, style)


class _Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._title = workbook.add_format({"bold": True, "font_size": 14})
        self._heading = workbook.add_format({"bold": True, "font_size": 12})
        self._header = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        self._text = workbook.add_format({"num_format": "@"})
        self._share = workbook.add_format({"num_format": "0.00%"})
        self._whole = workbook.add_format({"num_format": "#,##0"})
        self._large = workbook.add_format({"num_format": "#,##0.00"})

    def add_summary(self, title: str, facts: list[list[Any]], sections: list[ReportTable]) -> None:
        sheet = self.workbook.add_worksheet(_SUMMARY)
        sheet.set_column(0, 1, 34)
        sheet.set_column(2, 12, 18)
        self._row(sheet, 0, [title], style=self._title)
        line = 1
        for line, row in enumerate(facts, 2):
            self._row(sheet, line, row)
        for table in sections:
            self._row(sheet, line + 2, [table.title], style=self._heading)
            line += 3
            if table.note:
                self._row(sheet, line, [table.note])
                line += 1
            self._row(sheet, line, table.columns, style=self._header)
            for row in table.rows:
                line += 1
                self._row(sheet, line, row, table.keys)

    def add_table(self, name: str, table: ReportTable) -> None:
        sheet = self.workbook.add_worksheet(name)
        for place, header in enumerate(table.columns):
            cells = [header, *(row[place] for row in table.rows[:200])]
            longest = max(len(each) for each in cells if isinstance(each, str))
            sheet.set_column(place, place, min(max(longest + 3, 16), 60))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        self._row(sheet, 0, table.columns, style=self._header)
        for line, row in enumerate(table.rows, 1):
            self._row(sheet, line, row, table.keys)

    def _row(self, sheet: Any, line: int, cells: list[Any], keys: int = 0, style: Any = None) -> None:
        for place, cell in enumerate(cells):
            if cell is None or cell == "":
                continue
            # Excel keeps 15 digits of a number, and a member may have more.
            if isinstance(cell, str) or (place < keys and abs(cell) >= 10**15):
                write_text(sheet, line, place, _clipped(str(cell), _LONGEST_TEXT), style or self._text)
            else:
                sheet.write_number(line, place, cell, None if place < keys else self._number_style(cell))

    def _number_style(self, value: float) -> Any:
        if isinstance(value, tables.Share):
            return self._share
        if abs(value) < 1000:
            return None
        return self._whole if isinstance(value, int) else self._large
