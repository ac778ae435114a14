"""The bundled models: one folder each, with its .clsc file, its data and a README."""

from __future__ import annotations

import os
import re
import shutil
from importlib import import_module
from pathlib import Path

from clsc.common.atomic_write import atomic_write, check_place
from clsc.dsl.diagnostics import listing, nearest, sentences, usage_error

_HERE = Path(__file__).parent
FULL_TABLES = {
    "appliances": ("us_networks", "write_appliances"),
    "copiers": ("us_networks", "write_copiers"),
    "franco-carpet": ("franco-carpet.generate", "write"),
    "krikke-refrigerators": ("krikke-refrigerators.generate", "write"),
    "sas-collection": ("us_places", "write_collection"),
    "sas-recycling": ("us_places", "write_recycling"),
}
"""The module and the function that write each model's tables."""
TIME_LIMITS = {"appliances": 60}
"""Seconds to give each model whose optimum can't be proved quickly, even on its bundled tables."""
_GAPS = {"franco-carpet": 0.005}
"""The gap at which to stop each model that comes near its optimum quickly, but proves it slowly."""
_FULL_TIME_LIMIT = 300


def bundled() -> dict[str, Path]:
    return {file.stem: file for file in sorted(_HERE.glob("*/*.clsc")) if file.stem == file.parent.name}


def title(file: Path) -> str:
    match = re.search(r'^model\s+"(.*?)"', file.read_text(encoding="utf-8"), re.MULTILINE)
    return match[1] if match else ""


def resolve(name: str) -> Path:
    """A file of that name if there is one, else the bundled model."""
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    if file := bundled().get(name):
        return file
    inside = os.path.isdir(name)
    folder = Path(name) if inside else Path(name).parent
    files = [str(each) for each in sorted(folder.glob("*.clsc"))] if os.path.isdir(folder) else []
    hint = f"Name a file in it, such as {files[0]}." if inside and files else nearest(name, [*files, *bundled()])
    raise usage_error(f"{name} is not a model's file, nor a bundled model", hint or "`clsc models` lists those.")


def copy(name: str, destination: Path, full: bool) -> Path:
    """Copy a model and its data into a new folder. Gives the new model's file."""
    if name not in bundled():
        hint = sentences(nearest(name, bundled()), f"There are {listing([f'`{each}`' for each in bundled()])}.")
        raise usage_error(f"there is no bundled model `{name}`", hint)
    check_place(destination, folder=True)
    if destination.is_dir() and any(destination.iterdir()):
        raise usage_error(f"{destination} is not empty", "Name a new folder, so that nothing is lost.")
    with atomic_write(destination) as draft:
        draft.mkdir()
        for file in bundled()[name].parent.iterdir():
            if file.is_file():
                shutil.copyfile(file, draft / file.name)
        if full and name in FULL_TABLES:
            module, function = FULL_TABLES[name]
            getattr(import_module(f"clsc.models.{module}"), function)(draft, full=True)
    return destination / f"{name}.clsc"


def stopping_options(name: str, full: bool) -> list[str]:
    """The options with which a first `clsc solve` of a copy ends in good time."""
    if name in _GAPS:
        return ["--gap", str(_GAPS[name])]
    seconds = _FULL_TIME_LIMIT if full and name in FULL_TABLES else TIME_LIMITS.get(name)
    return ["--time-limit", str(seconds)] if seconds else []
