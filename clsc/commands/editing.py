"""`clsc fmt` and `clsc lsp`: for those who write models."""

import importlib.util
import os
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

from click import Argument, Option

import clsc
from clsc.commands import completion
from clsc.commands.output import show, standard_output
from clsc.commands.parsing import Options, command
from clsc.common import interrupts
from clsc.dsl.diagnostics import Log, error_at
from clsc.dsl.source import wide_encoding


@command(
    Option(["--allow-outside"], is_flag=True, help="let includes leave the model's folder"),
    # Some clients add this to every server's command.
    Option(["--stdio"], is_flag=True, hidden=True),
)
def lsp(options: Options) -> int:
    """Run the language server (needs clsc[editor]).

    An editor starts it, and talks to it on standard input and output.

    \b
    Example:
      clsc lsp
    """
    if importlib.util.find_spec("pygls") is None:
        raise error_at(None, "the language server needs pygls", "Install it with: pip install 'clsc[editor]'")
    from clsc.editor.server import serve

    with interrupts.termination_at_once():
        return serve(clsc.__version__, options.allow_outside)


@command(
    Argument(["files"], nargs=-1, required=True, metavar="FILE...", shell_complete=completion.paths),
    Option(["--check"], is_flag=True, help="write nothing; exit with 1 if a file would change"),
    Option(["--ascii", "symbols"], flag_value="ascii", help="write sum, forall, in, <="),
    Option(["--unicode", "symbols"], flag_value="unicode", help="write mathematical symbols"),
)
def fmt(options: Options) -> int:
    """Lay out .clsc files, in place.

    FILE is a file, a folder, or - for standard input.

    \b
    Example:
      clsc fmt --unicode plan.clsc
    """
    # Every file is tried, so that one run reports them all.
    log, changed = Log(), False
    for name in options.files:
        paths = [None] if name == "-" else _files(Path(name))
        if not paths:
            log.add(error_at(None, f"there is no .clsc file in {name}"))
        for path in paths:
            with log.catching():
                changed |= _format_file(path, options.symbols, options.check)
    log.raise_errors()
    return int(changed and options.check)


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):
        return [path]
    found = (each for each in sorted(path.rglob("*.clsc")) if each.is_file())
    return [each for each in found if not any(part.startswith(".") for part in each.relative_to(path).parts)]


def _format_file(path: Path | None, symbols: str | None, check: bool) -> bool:
    """Whether the file, or standard input, was not laid out already."""
    from clsc.dsl.formatting import format_text

    name = str(path or "<stdin>")
    before, encoding = _read(path, name)
    try:
        after = format_text(name, before.decode(encoding), symbols).encode(encoding)
    except UnicodeDecodeError:
        raise error_at(None, f"{name} is not UTF-8 text", "Save it with the encoding UTF-8.") from None
    if check:
        if after != before:
            show(f"{name} would change")
    elif path is None:
        with standard_output() as stream:
            stream.buffer.write(after)
    elif after != before:
        _write(path, after)
        show(f"Formatted {name}")
    return after != before


def _read(path: Path | None, name: str) -> tuple[bytes, str]:
    """The bytes, and an encoding that turns their text back into the same bytes."""
    from clsc.dsl.parsing.loader import MOST_MODEL_BYTES

    try:
        with path.open("rb") if path else nullcontext(sys.stdin.buffer) as file:
            content = file.read(MOST_MODEL_BYTES + 1)
    except OSError as error:
        raise error_at(None, f"can't read {name}: {error.strerror}") from None
    if len(content) > MOST_MODEL_BYTES:
        raise error_at(None, f"{name} is past the limit of {MOST_MODEL_BYTES // 2**20} MiB for a model")
    encoding = wide_encoding(content) or "utf-8"
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if content.startswith(b"\xff") else "-be"
    return content, encoding


def _write(path: Path, content: bytes) -> None:
    from clsc.common.atomic_write import atomic_write

    # Renaming a draft into place would get round the file's own permissions.
    if not path.is_file() or not os.access(path, os.W_OK):
        raise error_at(None, f"can't write {path}: it is read-only, or not a plain file")
    with atomic_write(path) as draft:
        draft.write_bytes(content)
        shutil.copymode(path, draft)
