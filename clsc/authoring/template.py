"""The workbook that a model needs: a guide, then a sheet for each table, with its header in the first row.

Nothing but headers and keys is in a table's cells, so the sheets work as data once they are filled in.
"""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from clsc.authoring.forms import Form, FormColumn, forms
from clsc.authoring.known_keys import KnownKeys
from clsc.backends.reports.workbook import write_text
from clsc.common.atomic_write import atomic_write, check_place
from clsc.compiler.tables.sheet_titles import sheet_titles
from clsc.dsl.diagnostics import listing, usage_error
from clsc.dsl.model import CheckedModel

_UNTOUCHED = b"An empty clsc template"
"""The archive's comment. No spreadsheet program keeps it when it saves."""
_LAST_ROW, _LAST_COLUMN = 1_048_575, 16_383
_HUGE = 1e300
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_template(model: CheckedModel, path: Path, data: Any, max_keys: int) -> None:
    if path.suffix.lower() != ".xlsx":
        raise usage_error(f"a template can't be written as {path}", "End the path in .xlsx.")
    check_place(path, folder=False)
    if path.exists() and not _is_untouched(path):
        hint = "Name a new file, or delete that one."
        raise usage_error(f"{path} is there already, and may hold someone's data", hint)
    if not model.reads:
        raise usage_error("the model reads no table, so there is nothing to fill in", "Tables are named with `read`.")
    known = KnownKeys(model, data, max_keys)
    if not (asked := forms(model, known)):
        raise usage_error("the data holds all of the model's tables, so there is nothing to fill in")
    content = io.BytesIO()
    _Workbook(content, model).write(asked, [name for name in _titles(model) if known.is_passed(name)])
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = _UNTOUCHED
    with atomic_write(path) as draft:
        draft.write_bytes(content.getvalue())


def _is_untouched(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _UNTOUCHED
    return False


def _prose(text: str) -> str:
    """Without what XML can't hold, such as the vertical tab with which Word breaks a line."""
    return _NOT_XML.sub(" ", text)


def _help(column: FormColumn) -> str:
    return _prose(f"{column.meaning}\n{column.rule}")


def _titles(model: CheckedModel) -> dict[str, str]:
    return sheet_titles(read.table.text for read in model.reads)


class _Workbook:
    """Text is written with `write_text` alone, so that none becomes a formula, a link or a number."""

    def __init__(self, content: io.BytesIO, model: CheckedModel) -> None:
        self._book = book = xlsxwriter.Workbook(content, {"in_memory": True})
        self._model = model
        self._titles = _titles(model)
        self._header = book.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1, "num_format": "@"})
        self._text = book.add_format({"num_format": "@"})
        self._wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self._lists: dict[tuple[str, ...], str] = {}

    def write(self, asked: list[Form], passed: list[str]) -> None:
        self._guide(asked, passed)
        for form in asked:
            self._sheet(form)
        if self._lists:
            sheet = self._book.add_worksheet(self._free_title("(choices)"))
            for place, members in enumerate(self._lists):
                for row, member in enumerate(members):
                    write_text(sheet, row, place, member, self._text)
            sheet.hide()
        self._book.close()

    def _free_title(self, wish: str) -> str:
        taken = {title.casefold() for title in self._titles.values()}
        return wish if wish.casefold() not in taken else self._free_title(f"({wish})")

    def _guide(self, asked: list[Form], passed: list[str]) -> None:
        sheet = self._book.add_worksheet(self._free_title("How to fill this in"))
        sheet.hide_gridlines(2)
        for place, width in enumerate((22, 26, 52, 44)):
            sheet.set_column(place, place, width)
        large = self._book.add_format({"bold": True, "font_size": 14})
        write_text(sheet, 0, 0, _prose(self._model.title) or "Data", large)
        write_text(sheet, 1, 0, "Fill in every sheet. Keep the sheets' names, and the headers in their first rows.")
        advice = "Leave a cell empty where there is no value. Add no totals, and no units in the cells."
        write_text(sheet, 2, 0, advice)
        if passed:
            write_text(sheet, 3, 0, f"Supplied separately: {listing(passed, most=len(passed))}.")
        for place, header in enumerate(("Sheet", "Column", "Meaning", "What to enter")):
            write_text(sheet, 4, place, header, self._header)
        row, start = 5, self._book.add_format({"bold": True, "top": 4})
        for form in asked:
            write_text(sheet, row, 0, self._titles[form.table], start)
            write_text(sheet, row, 1, _prose(form.advice), self._book.add_format({"italic": True}))
            for column in [*form.columns, *filter(None, [form.across])]:
                row += 1
                for place, text in enumerate((column.header, _prose(column.meaning), _prose(column.rule)), 1):
                    write_text(sheet, row, place, text, self._wrapped)
            row += 1

    def _sheet(self, form: Form) -> None:
        sheet = self._book.add_worksheet(self._titles[form.table])
        sheet.freeze_panes(1, sum(column.kind == "key" for column in form.columns))
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        # A header that is typed in later, such as 01702, must stay text too.
        sheet.set_row(0, None, self._header)
        for place, column in enumerate(form.columns):
            keys = [row[column.header] for row in form.rows if column.header in row]
            self._columns(sheet, place, place, column, [column.header, *keys])
            write_text(sheet, 0, place, column.header, self._header)
            sheet.write_comment(0, place, _help(column)[:2000], {"x_scale": 2, "y_scale": 1.3})
            for row, key in enumerate(keys, 1):
                write_text(sheet, row, place, key, self._text)
        if form.across:
            first = len(form.columns)
            self._columns(sheet, first, _LAST_COLUMN, form.across, form.headers)
            for place, header in enumerate(form.headers, first):
                write_text(sheet, 0, place, header, self._header)

    def _columns(self, sheet: Any, first: int, last: int, column: FormColumn, shown: list[str]) -> None:
        words = column.kind in ("key", "text", "member")
        width = min(max([12, *(len(each) + 3 for each in shown)]), 50)
        sheet.set_column(first, last, width, self._text if words else None)
        rule: dict[str, Any] = {"validate": "any"}
        if column.choices:
            rule = {"validate": "list", "source": self._list(column.choices)}
        elif not words:
            least, most = (0, 1) if column.kind == "binary" else (max(column.least, -_HUGE), min(column.most, _HUGE))
            whole = column.kind != "number"
            rule = {"validate": "integer" if whole else "decimal", "criteria": "between"}
            rule |= {"minimum": least, "maximum": most}
        # A warning, because `inf` is a number too, and the model has the last word.
        rule |= {"input_message": _help(column)[:250], "error_type": "warning"}
        sheet.data_validation(1, first, _LAST_ROW, last, rule | {"error_message": _prose(column.rule)[:250]})

    def _list(self, members: list[str]) -> str:
        """A list in the rule itself could hold no comma, and 255 characters at most."""
        cells = xl_range_abs(0, len(self._lists), len(members) - 1, len(self._lists))
        return self._lists.setdefault(tuple(members), f"={quote_sheetname(self._free_title('(choices)'))}!{cells}")
