"""A file or folder is written whole or not at all: beside its place first, then renamed into it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from clsc.dsl.diagnostics import error_at, usage_error


def check_place(path: Path, folder: bool) -> None:
    real = Path(os.path.realpath(path))
    if os.path.exists(real) and not (real.is_dir() if folder else real.is_file()):
        raise usage_error(f"{path} is there already, and is not a {'folder' if folder else 'file'}")
    if folder and Path.cwd().resolve().is_relative_to(real):
        raise usage_error(f"{path} is the folder that you are in, which can't be replaced", "Name a new folder.")
    if len(os.fsencode(real.name)) > 255:
        raise usage_error(f"can't write {path}: its name is too long")
    parent = next(each for each in real.parents if os.path.exists(each))
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise usage_error(f"can't write {path}: {parent} is not a folder that can be written to")


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` if nothing goes wrong."""
    real = Path(os.path.realpath(path))
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".clsc-", dir=real.parent) as scratch:
            draft, earlier = Path(scratch, "draft"), Path(scratch, "earlier")
            yield draft
            _flush(draft)
            if real.exists():
                shutil.copymode(real, draft)
            try:
                if real.is_dir():
                    real.rename(earlier)
                draft.replace(real)
            finally:
                if earlier.exists() and not real.exists():
                    earlier.rename(real)
    except OSError as error:
        raise error_at(None, f"can't write {path}: {error.strerror or error}") from None


def _flush(draft: Path) -> None:
    """Else a power cut, or a full disk that reports late, could leave the new name on an empty file."""
    for each in draft.rglob("*") if draft.is_dir() else [draft]:
        if each.is_file():
            with each.open("r+b") as file:
                os.fsync(file.fileno())
