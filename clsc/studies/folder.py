"""A study's folder, in which each run is stored as it ends. This is a stored format.

    study.json    the format's version, and the fingerprints of the inputs
    runs.csv      the table
    runs/         the full result of each of its rows
    cache/        results that are in no row: of other inputs or cases, repeated points of a front, or retired ones

A result's name ends in a digest of all that it depends on, so a stale one can never be taken for a run.
"""

import json
import os
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from clsc.backends.reports.files import to_json, write_csv
from clsc.backends.results import schema
from clsc.common.atomic_write import atomic_write
from clsc.dsl.diagnostics import ClscError, error_at, usage_error
from clsc.studies import digests, soundness
from clsc.studies.runs import Run

FORMAT = 1
TABLE = "runs.csv"
MANIFEST = "study.json"
_RESULT = re.compile(r".*-[0-9a-f]{16}\.json")
_RETIRED = re.compile(r".*\.old([0-9]+)\.json")
_ABANDONED_AFTER = 30 * 24 * 3600


def check_folder(path: Path) -> dict[str, str] | None:
    """Refuses a folder that is neither new nor a study's. Gives the fingerprints of the study in it."""
    if not os.path.exists(path):
        return None
    if not path.is_dir():
        raise usage_error(f"{path} is there already, and is not a folder")
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
        if manifest["format"] > FORMAT:
            raise usage_error(f"{path} was written by a later release of clsc", "Choose a new folder.")
        return dict(manifest["inputs"])
    if found := sorted(each.name for each in path.iterdir() if not each.name.startswith(".")):
        raise usage_error(
            f"{path} holds {found[0]}, and is not a study's folder", "Choose a new one, so that nothing is lost."
        )
    return None


class StudyFolder:
    """An open study folder. Opening it with other inputs than last time moves its runs to the cache."""

    def __init__(self, path: Path, fingerprints: dict[str, str]) -> None:
        self.path = path
        self._inputs = digests.of_value(sorted(fingerprints.items()))
        earlier = check_folder(path) or fingerprints
        self.changed = [name for name, found in fingerprints.items() if earlier.get(name) != found]
        """The inputs that differ from those of the study that was here."""
        self.damaged = 0
        """How many stored results were looked for and found not to be whole."""
        if self.changed:
            (path / TABLE).unlink(missing_ok=True)
            self.keep_only(())
        _write(path / MANIFEST, json.dumps({"format": FORMAT, "inputs": fingerprints}, indent=1))
        (path / "runs").mkdir(exist_ok=True)

    def file_of(self, run: Run) -> str:
        title = re.sub(r"[^\w=.-]+", "_", run.title).strip("_.")[:50] or "run"
        return f"runs/{title}-{digests.of_run(self._inputs, run)[:16]}.json"

    def find(self, run: Run) -> schema.ResultDict | None:
        """A run's result, if one was stored and is whole."""
        path = self.path / (file := self.file_of(run))
        with suppress(OSError, ValueError, RecursionError):
            if not path.exists():
                (self.path / "cache" / path.name).replace(path)
            result: schema.ResultDict = json.loads(self.text(file))
            if soundness.is_sound(result, run):
                # Release 0.2.0 stored no `stop`. These are its words, whatever a later release says.
                if str(result["reason"]).startswith("the solver failed"):
                    result.setdefault("stop", "solver_error")
                return result
        self.damaged += os.path.exists(path)
        return None

    def text(self, file: str) -> str:
        return (self.path / file).read_text(encoding="utf-8").rstrip()

    def store(self, file: str, result: schema.ResultDict) -> None:
        _write(self.path / file, to_json(result))

    def keep_only(self, files: Iterable[str]) -> None:
        """Moves the other results to the cache."""
        kept = {Path(file).name for file in files}
        for path in _results(self.path / "runs"):
            if path.name not in kept:
                (self.path / "cache").mkdir(exist_ok=True)
                path.replace(self.path / "cache" / path.name)

    def retire(self) -> None:
        """Keeps every result in the cache, under a name by which no run finds it: `….old1.json`, the first time."""
        (self.path / TABLE).unlink(missing_ok=True)
        cache = self.path / "cache"
        numbers = [int(found[1]) for path in cache.glob("*") if (found := _RETIRED.fullmatch(path.name))]
        # The cache first, in case it has a result of the same name as a row's.
        for number, place in enumerate(filter(_results, [cache, self.path / "runs"]), max(numbers, default=0) + 1):
            cache.mkdir(exist_ok=True)
            for path in _results(place):
                path.replace(cache / f"{path.stem}.old{number}.json")

    def write_table(self, columns: list[str], rows: Iterable[list[Any]], bom: bool) -> None:
        with atomic_write(self.path / TABLE, or_beside=True) as draft:
            write_csv(chain([columns], rows), draft, bom)


def _results(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*.json") if _RESULT.fullmatch(path.name)]


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


@contextmanager
def _locking(path: Path) -> Iterator[bool]:
    """Whether no other study is using the folder. SQLite's lock works on every system, and dies with its process."""
    path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        raise PermissionError(0, "it is not a folder that can be written to")
    with closing(sqlite3.connect(path / ".lock", timeout=0)) as connection:
        try:
            connection.execute("pragma journal_mode = off")
            connection.execute("begin exclusive")
            free = True
        except sqlite3.Error as error:
            # A file system that has no locks is no reason to refuse.
            free = error.sqlite_errorcode != sqlite3.SQLITE_BUSY
        yield free


@contextmanager
def named(path: Path, fingerprints: dict[str, str]) -> Iterator[StudyFolder]:
    check_folder(path)
    try:
        with _locking(path) as free:
            if not free:
                raise usage_error(f"another study is running in {path}", "Wait for it, or choose another folder.")
            yield StudyFolder(path, fingerprints)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise error_at(None, f"can't write {path}: {error.strerror or error}") from None


@contextmanager
def unnamed(fingerprints: dict[str, str], samples: Sequence[Run], most: int) -> Iterator[StudyFolder]:
    """A folder in the user's cache, which the same study finds again if it is cut short, and removes when it ends."""
    with ExitStack() as stack:
        folder = None
        with suppress(OSError, RuntimeError, sqlite3.Error, ClscError):
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "clsc" / "studies"
            _remove_abandoned(home)
            path = home / digests.of_study(fingerprints, samples, most)[:16]
            if stack.enter_context(_locking(path)):
                folder = StudyFolder(path, fingerprints)
        if folder is None:
            yield StudyFolder(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="clsc-"))), fingerprints)
        else:
            yield folder
            shutil.rmtree(path, ignore_errors=True)


def _remove_abandoned(home: Path) -> None:
    for path in home.glob("?" * 16):
        with suppress(OSError):
            if max(each.stat().st_mtime for each in [path, *path.iterdir()]) < time.time() - _ABANDONED_AFTER:
                shutil.rmtree(path)
