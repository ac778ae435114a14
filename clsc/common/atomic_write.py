"""A file or folder is written whole or not at all: beside its place first, then renamed into it."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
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


def check_closed(path: Path) -> None:
    """Refuses a file, or a folder with a file, that another program holds. On Windows, Excel holds what it shows."""
    for file in sorted(path.glob("*")) if os.path.isdir(path) else [path]:
        if os.path.isfile(file) and os.access(file, os.W_OK):
            try:
                file.open("r+b").close()
            except PermissionError:
                hint = "Close it there, or choose another output."
                raise usage_error(f"can't write {file}: it seems to be open in another program", hint) from None
            except OSError:
                continue


@contextmanager
def atomic_write(path: Path, or_beside: bool = False) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` if nothing goes wrong.

    With `or_beside`, what can't take that place is kept under another name, which the error gives.
    """
    real = Path(os.path.realpath(path))
    try:
        with _scratch(real) as scratch:
            draft = scratch / "draft"
            yield draft
            _flush(draft)
            if real.exists():
                shutil.copymode(real, draft)
            try:
                _replace(real, draft, scratch / "earlier")
            except PermissionError:
                if not (or_beside and real.exists()):
                    raise
                message = f"can't replace {path}, so this is written to {draft.rename(_free_name(real))}"
                raise error_at(None, message, "The earlier one may be open in another program.") from None
    except OSError as error:
        raise error_at(None, f"can't write {path}: {error.strerror or error}") from None


@contextmanager
def _scratch(real: Path) -> Iterator[Path]:
    """Not a `TemporaryDirectory`: on Windows, what is made in one keeps its owner-only rights when it is moved out."""
    real.parent.mkdir(parents=True, exist_ok=True)
    scratch = real.with_name(f".clsc-{os.urandom(6).hex()}")
    try:
        scratch.mkdir()
        if real.exists() and not real.stat().st_mode & stat.S_IROTH:
            # The draft of a private file is private too.
            with suppress(OSError):
                scratch.chmod(scratch.stat().st_mode & ~0o077)
        yield scratch
    finally:
        try:
            shutil.rmtree(scratch, ignore_errors=True)
        except KeyboardInterrupt:
            shutil.rmtree(scratch, ignore_errors=True)
            raise


def _replace(real: Path, draft: Path, earlier: Path) -> None:
    try:
        if real.is_dir():
            real.rename(earlier)
        draft.replace(real)
    finally:
        if earlier.exists() and not real.exists():
            earlier.rename(real)


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


def _flush(draft: Path) -> None:
    """Else a power cut, or a full disk that reports late, could leave the new name on an empty file."""
    for each in draft.rglob("*") if draft.is_dir() else [draft]:
        if each.is_file():
            with each.open("r+b") as file:
                os.fsync(file.fileno())
