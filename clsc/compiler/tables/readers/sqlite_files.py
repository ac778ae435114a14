"""An SQLite file, opened so that nothing in it or beside it changes.

`mode=ro` is not enough for a database with a write-ahead log (WAL): a reader creates the `-wal` and `-shm` files, and
writes to the second. Only SQLite may open the file itself, because closing any other handle on it would drop the locks
that the caller's own connections hold.
"""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from clsc.compiler.tables.grids import TableError

WAIT_SECONDS = 5.0
"""For another program's lock."""
_STEPS_BETWEEN_SIGNALS = 100_000
_MOST_CHECKED_BYTES = 2**28
"""The check reads the whole file, of which a model may need one small table."""


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection inside one transaction, so that all its queries see the same state."""
    try:
        path = path.resolve()
        # SQLite would delete the log of an empty file.
        if not path.stat().st_size:
            raise empty_database()
        with ExitStack() as stack:
            yield _connection(path, stack)
    except sqlite3.Error as error:
        raise explained(error) from None
    except OSError as error:
        raise TableError(f"it can't be read: {error.strerror or error}") from None


def require_whole(connection: sqlite3.Connection, path: Path) -> None:
    """SQLite reads a page that was cut short as if it ended in zeros, and so gives empty rows with no error."""
    size, (page,) = path.stat().st_size, connection.execute("PRAGMA page_size").fetchone()
    if size % page:
        raise _damaged("it ends in the middle of a page")
    if size <= _MOST_CHECKED_BYTES:
        connection.execute("PRAGMA ignore_check_constraints = ON")
        # A table that needs another program's collation or module can't be checked, and need not be read.
        with suppress(sqlite3.OperationalError):
            if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise _damaged(verdict.splitlines()[-1])


def _damaged(cause: object) -> TableError:
    return TableError(f"the database is damaged ({cause})", "Copy or export it again.")


def empty_database() -> TableError:
    return TableError("it is an empty database, with no table or view", "Check that this is the right file.")


def explained(error: sqlite3.Error) -> TableError:
    """An error of SQLite's in a user's words. One that stands for Ctrl-C is raised as that."""
    code = getattr(error, "sqlite_errorname", "")
    if code == "SQLITE_INTERRUPT":
        raise KeyboardInterrupt from None
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        hint = "Let that program finish or save its changes, or pass a copy."
        return TableError("the database is locked by another program", hint)
    if code == "SQLITE_NOTADB":
        return TableError("it is not an SQLite database, or it is encrypted", "Export its tables as CSV.")
    if code.startswith("SQLITE_CORRUPT"):
        return _damaged(error)
    if code == "SQLITE_READONLY_ROLLBACK":
        hint = "Open it once in that program, or in `sqlite3`, which undoes the change."
        return TableError("a program stopped halfway through changing the database", hint)
    return TableError(f"it can't be read ({error})")


def _connection(path: Path, stack: ExitStack) -> sqlite3.Connection:
    log = path.with_name(f"{path.name}-wal")
    if not log.exists():
        if not _is_in_wal_mode(path):
            return stack.enter_context(_reading(path, "mode=ro"))
        # No program has it open, so the file is all there is.
        stack.enter_context(_unchanged(path))
        return stack.enter_context(_reading(path, "immutable=1"))
    try:
        return stack.enter_context(_reading(path, "mode=ro&readonly_shm=1"))
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise
    # A log with no index, as in a backup. SQLite has to make one, so it gets a copy.
    folder = Path(stack.enter_context(TemporaryDirectory(prefix="clsc-")))
    with _unchanged(path, log):
        for file in (path, log):
            shutil.copyfile(file, folder / file.name)
    return stack.enter_context(_reading(folder / path.name, "mode=ro"))


@contextmanager
def _reading(path: Path, parameters: str) -> Iterator[sqlite3.Connection]:
    # SQLite takes no host, so a Windows share goes in as a path that starts with two slashes.
    uri = re.sub("^file://(?!/)", "file:////", path.as_uri())
    with closing(sqlite3.connect(f"{uri}?{parameters}", WAIT_SECONDS, isolation_level=None, uri=True)) as connection:
        # Python sees Ctrl-C only while it runs, and a view may take long.
        connection.set_progress_handler(lambda: None, _STEPS_BETWEEN_SIGNALS)
        connection.execute("BEGIN")
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
        yield connection


def _is_in_wal_mode(path: Path) -> bool:
    """Without locks SQLite refuses just such a database, and does so before it creates any file."""
    try:
        with _reading(path, "mode=ro&nolock=1"):
            return False
    except sqlite3.Error as error:
        return getattr(error, "sqlite_errorname", "") == "SQLITE_CANTOPEN"


@contextmanager
def _unchanged(*files: Path) -> Iterator[None]:
    """For reading that holds no lock."""

    def stamps() -> list[tuple[int, int]]:
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]

    before = stamps()
    yield
    if stamps() != before:
        raise TableError("another program changed the database while it was read", "Run this again.")
