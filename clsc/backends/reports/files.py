"""A result as a JSON file, a workbook, a page or GeoJSON, or as a folder with the JSON and a CSV file for each name."""

import csv
import itertools
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from clsc.backends.reports import geojson, spread, tables
from clsc.backends.reports.outcomes import Outcomes
from clsc.backends.results.schema import FILE_NAME, ResultDict
from clsc.common.atomic_write import atomic_write, check_closed, check_place
from clsc.common.formula_guard import guarded
from clsc.dsl.diagnostics import ClscError, Log, usage_error

REPORTS = (".html", ".xlsx")
_MAP = ".geojson"
_QUICKEST_FIRST = (".json", "", _MAP, *REPORTS)
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LEFT_BY_FILE_MANAGERS = {".DS_Store", "Thumbs.db", "desktop.ini"}


def to_json(result: Mapping[str, Any]) -> str:
    return json.dumps(result, allow_nan=False)


def check_destination(path: Path) -> None:
    """Refuses a path that a result can't be written to. It is called before a solve, so that none is lost."""
    _check_kind(path)
    check_closed(path)


def check_located(paths: Iterable[Path], located: bool) -> None:
    """Refuses GeoJSON before the solve, if the model has no `locate`."""
    if not located and any(path.suffix.lower() == _MAP for path in paths):
        raise geojson.no_places()


def _check_kind(path: Path) -> None:
    extension = path.suffix.lower()
    if extension not in _QUICKEST_FIRST:
        raise usage_error(
            f"a result can't be written as {extension}",
            "End the path in .json, .xlsx, .html or .geojson, or in no extension for a folder of CSV files.",
        )
    check_place(path, folder=not extension)
    if not extension and os.path.isdir(path) and (foreign := _foreign_files(path)):
        raise usage_error(
            f"{path} holds {foreign[0]}, which clsc did not write", "Choose a new folder, so that nothing is lost."
        )


def spare(path: Path, inputs: Iterable[Path]) -> None:
    """Refuses to write over a file that the model reads, or over the folder of a table that it is fixed from."""
    if os.path.exists(path) and any(os.path.exists(each) and path.samefile(each) for each in inputs):
        read = f"a file in {path}" if path.is_dir() else path
        raise usage_error(f"the model reads {read}, which the output would replace", "Choose another output.")


def quickest_first(paths: Iterable[Path]) -> list[Path]:
    """A workbook can take minutes, and an interrupt in that time must not cost the other files."""
    return sorted(paths, key=lambda path: _QUICKEST_FIRST.index(path.suffix.lower()))


def try_each(outputs: Iterable[Callable[[], object]]) -> None:
    """Writes every output, so that one that fails does not lose the others, and then raises what went wrong."""
    failures, unforeseen = Log(), list[Exception]()
    for output in outputs:
        try:
            output()
        except ClscError as error:
            failures.add(error)
        except Exception as error:
            unforeseen.append(error)
    # A reader that has gone is the least of troubles.
    for each in unforeseen:
        if not (failures.failed and isinstance(each, BrokenPipeError)):
            raise each
    failures.raise_errors()


def write(result: ResultDict, path: Path, bom: bool = False) -> None:
    """`bom` is as for `write_csv`."""
    _check_kind(path)
    with atomic_write(path, or_beside=True) as draft:
        if path.suffix.lower() in REPORTS:
            _writer(path, "page").write(result, draft)
        elif path.suffix.lower() == _MAP:
            geojson.write(result, draft)
        elif path.suffix:
            draft.write_text(to_json(result) + "\n", encoding="utf-8")
        else:
            draft.mkdir()
            (draft / FILE_NAME).write_text(to_json(result) + "\n", encoding="utf-8")
            for name, file_name in _file_names(result["values"]).items():
                table = tables.values(result, name)
                write_csv([table.columns, *table.rows], draft / file_name, bom)
            if outcomes := Outcomes.of(result):
                table = spread.every_outcome(outcomes)
                write_csv([table.columns, *table.rows], draft / _outcomes_file(result["values"]), bom)


def write_study(study: dict[str, Any], path: Path) -> None:
    """Write what `sweep --json` or `pareto --json` prints as a page or a workbook."""
    if path.suffix.lower() not in REPORTS:
        raise usage_error(
            f"a study's report can't be written as {path.suffix or 'a folder'}", "End it in .html or .xlsx."
        )
    _check_kind(path)
    with atomic_write(path, or_beside=True) as draft:
        _writer(path, "study_page").write_study(study, draft)


def _writer(path: Path, page: str) -> ModuleType:
    """The module that writes a page or a workbook. It is imported late, as most runs need neither."""
    return import_module(f"{__package__}.{page if path.suffix.lower() == '.html' else 'workbook'}")


def write_csv(rows: Iterable[Iterable[Any]], path: Path, bom: bool = False) -> None:
    """Writes rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.

    Excel needs a byte order mark to read UTF-8, but a script may take it for part of the first header.
    """
    with path.open("w", encoding="utf-8-sig" if bom else "utf-8", newline="") as file:
        usual = csv.writer(file, lineterminator="\n")
        # Python may leave a lone carriage return unquoted, and a spreadsheet would start a new row there.
        quoting = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        for row in rows:
            cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
            (quoting if any(isinstance(cell, str) and "\r" in cell for cell in cells) else usual).writerow(cells)


def _file_names(names: Iterable[str]) -> dict[str, str]:
    """Each name's CSV file, distinct even where case is ignored. A name added through linopy may be any text."""
    stems = {name: re.sub(r"[^\w']", "_", name)[:100] for name in names}
    wanted = {stem.casefold() for stem in stems.values()}
    result: dict[str, str] = {}
    taken: set[str] = set()
    for name, stem in stems.items():
        unique, number = stem, 1
        while (
            unique.casefold() in taken
            or _DEVICES.fullmatch(unique.casefold())
            or (number > 1 and unique.casefold() in wanted)
        ):
            number += 1
            unique = f"{stem}_{number}"
        taken.add(unique.casefold())
        result[name] = f"{unique}.csv"
    return result


def _outcomes_file(names: Iterable[str]) -> str:
    """A variable that is named `outcomes` keeps its own file."""
    taken = {each.casefold() for each in _file_names(names).values()}
    choices = (f"outcomes_{number}.csv" if number > 1 else "outcomes.csv" for number in itertools.count(1))
    return next(each for each in choices if each not in taken)


def _foreign_files(folder: Path) -> list[str]:
    own = set(_LEFT_BY_FILE_MANAGERS)
    try:
        earlier = json.loads((folder / FILE_NAME).read_text(encoding="utf-8"))
        if {"format", "status", "key_names"} <= earlier.keys():
            own |= {FILE_NAME, *_file_names(earlier["values"]).values()}
            if earlier.get("outcomes"):
                own.add(_outcomes_file(earlier["values"]))
    except (OSError, ValueError, AttributeError, KeyError, TypeError):
        pass
    return sorted(name for name in os.listdir(folder) if name not in own or (folder / name).is_dir())
