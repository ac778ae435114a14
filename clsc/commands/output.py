"""All that the commands print. Text from a model, a table or a file's name never reaches the terminal raw."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from clsc.dsl.diagnostics import Diagnostic, count, error_at, printable

_MOST_DIAGNOSTICS = 100


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """The stream, for what is data and must stay as it is. It is flushed, so that a full disk is an error here."""
    try:
        yield sys.stdout
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        reason = "no space is left on the disk" if error.errno == errno.ENOSPC else error.strerror or error
        raise error_at(None, f"can't write to standard output: {reason}") from None


def show(text: object) -> None:
    """Prints lines on standard output."""
    with standard_output() as stream:
        print(_lines(text), file=stream)


def tell(text: object) -> None:
    """Prints lines on standard error. If that can't be written to, the work goes on."""
    try:
        if sys.stderr:
            print(_lines(text), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def tell_of_study(message: Diagnostic | str) -> None:
    """`tell`, above a study's progress bar."""
    from tqdm import tqdm

    with tqdm.external_write_mode(sys.stderr):
        tell(f"clsc: {printable(message)}" if isinstance(message, str) else message)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    found = list(diagnostics)
    for diagnostic in found[:_MOST_DIAGNOSTICS]:
        tell(diagnostic)
    if found[_MOST_DIAGNOSTICS:]:
        tell(f"clsc: and {count(len(found) - _MOST_DIAGNOSTICS, 'more message')}")


def _lines(text: object) -> str:
    return "\n".join(map(printable, str(text).split("\n")))


def _discard(stream: TextIO) -> None:
    """Else Python would try again at exit, complain, and change the exit code."""
    with suppress(OSError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())
