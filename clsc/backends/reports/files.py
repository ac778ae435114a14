"""A result as a JSON file, or as a folder with that file and a CSV file for each name."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clsc.backends.reports.replacing import check_place, replacing
from clsc.dsl.diagnostics import Diagnostic, misuse

RESULT = "result.json"
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LEFT_BY_FILE_MANAGERS = {".DS_Store", "Thumbs.db", "desktop.ini"}


def to_json(result: dict[str, Any]) -> str:
    return json.dumps(result, allow_nan=False)


def warning_entries(warnings: Iterable[Diagnostic]) -> list[dict[str, Any]]:
    return [{"message": each.message, "file": each.file, "line": each.line} for each in warnings]


def check_destination(path: Path) -> None:
    """Called before a solve too, so that none is lost to a path that can't be written."""
    extension = path.suffix.lower()
    if extension in (".xlsx", ".html"):
        raise misuse(f"writing a {extension} report is not supported yet", "Write .json, or a folder of CSV files.")
    if extension not in ("", ".json"):
        raise misuse(
            f"a result can't be written as {extension}",
            "End the path in .json, or in no extension for a folder of CSV files.",
        )
    check_place(path, folder=not extension)
    if not extension and os.path.isdir(path) and (foreign := _foreign_files(path)):
        raise misuse(
            f"{path} holds {foreign[0]}, which clsc did not write", "Choose a new folder, so that nothing is lost."
        )


def write(result: dict[str, Any], path: Path) -> None:
    check_destination(path)
    with replacing(path) as draft:
        if path.suffix:
            draft.write_text(to_json(result) + "\n", encoding="utf-8")
            return
        draft.mkdir()
        (draft / RESULT).write_text(to_json(result) + "\n", encoding="utf-8")
        for name, file_name in _file_names(result["values"]).items():
            with (draft / file_name).open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(
                    _rows(result["key_names"][name], result["values"][name])
                )


def _rows(key_names: list[str], values: Any) -> Iterable[list[Any]]:
    yield [*(name + "_" * (name == "value") for name in key_names), "value"]
    yield from ([*each["key"], each["value"]] for each in values) if key_names else [[values]]


def _file_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct even where the file system ignores case. A name added through linopy may be any text."""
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


def _foreign_files(folder: Path) -> list[str]:
    own = set(_LEFT_BY_FILE_MANAGERS)
    try:
        earlier = json.loads((folder / RESULT).read_text(encoding="utf-8"))
        if {"format", "status", "key_names"} <= earlier.keys():
            own |= {RESULT, *_file_names(earlier["values"]).values()}
    except (OSError, ValueError, AttributeError, KeyError, TypeError):
        pass
    return sorted(name for name in os.listdir(folder) if name not in own or (folder / name).is_dir())
