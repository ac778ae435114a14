"""The `clsc` command: options in, calls to the pipeline, text out."""

import gc
import io
import os
import sys
import time
from collections.abc import Sequence

import click
from click.shell_completion import shell_complete

import clsc
from clsc.commands import bundled, editing, exporting, solving, studies
from clsc.commands.options import report
from clsc.commands.parsing import HELP, Group
from clsc.dsl.diagnostics import ClscError, Diagnostic, UsageError

_COMMANDS = [solving.solve, solving.check, exporting.export, exporting.template, studies.sweep, studies.pareto]
_COMMANDS += [editing.fmt, editing.lsp, bundled.models, bundled.new]


@click.group(cls=Group, commands=_COMMANDS, context_settings={"help_option_names": HELP})
@click.version_option(clsc.__version__, message="clsc %(version)s")
def group() -> None:
    """Solve closed-loop supply chain models.

    `clsc COMMAND --help` shows a command's options, and an example.
    """


def run() -> int:
    """`main`, in a process of its own, which can be tuned as no library may be."""
    # Nothing here multiplies dense matrices, and a pool of BLAS threads spins while it waits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing linopy makes a million objects that the collector would look over again and again.
    gc.set_threshold(1_000_000)
    # xarray loads this just to ask whether an array is one of Dask's, which takes half a second. It
    # copes with its absence, and no command needs it.
    sys.modules.setdefault("dask.array", None)  # type: ignore[arg-type]
    try:
        return main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit code. Help, the version and a line that won't parse raise `SystemExit`."""
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that can't show β must not cost the answer.
            stream.reconfigure(errors="backslashreplace")
    if instruction := os.environ.get("_CLSC_COMPLETE"):
        return shell_complete(group, {}, "clsc", "_CLSC_COMPLETE", instruction)
    try:
        # Not `group.main`, which expands wildcards on Windows, and has its own answers to Ctrl-C and a broken pipe.
        with group.make_context("clsc", list(sys.argv[1:] if arguments is None else arguments), obj=started) as ctx:
            code: int = group.invoke(ctx)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.UsageError as error:
        ctx = error.ctx or click.Context(group, info_name="clsc")
        print(f"usage: {ctx.command_path}", *ctx.command.collect_usage_pieces(ctx), file=sys.stderr)
        print(f"{ctx.command_path}: error: {error.format_message()}", file=sys.stderr)
        sys.exit(2)
    except ClscError as error:
        report(error.diagnostics)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("clsc: interrupted", file=sys.stderr)
        return 4
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("CLSC_DEBUG"):
            raise
        hint = "This is a fault in clsc. Run it again with CLSC_DEBUG=1 for the details, and report them."
        report([Diagnostic("error", f"{type(error).__name__}: {error}", hint)])
        return 1
    return code
