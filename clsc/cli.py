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
from clsc.commands import bundled, editing, exporting, questions, solving, studies
from clsc.commands.output import report, standard_output, tell
from clsc.commands.parsing import HELP, Group
from clsc.common import interrupts
from clsc.common.shortages import guard_blas, shortage
from clsc.dsl.diagnostics import ClscError, Diagnostic, UsageError

_COMMANDS = [solving.solve, solving.check, exporting.export, exporting.template, studies.sweep, studies.pareto]
_COMMANDS += [studies.vss, questions.why, questions.sensitivity, questions.alternatives, questions.diff]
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
    guard_blas()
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
        with interrupts.termination_as_interrupt():
            return _invoke(list(sys.argv[1:] if arguments is None else arguments), started)
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.UsageError as error:
        ctx = error.ctx or click.Context(group, info_name="clsc")
        tell(" ".join(["usage:", ctx.command_path, *ctx.command.collect_usage_pieces(ctx)]))
        tell(f"{ctx.command_path}: error: {error.format_message()}")
        sys.exit(2)
    except ClscError as error:
        report(error.diagnostics)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        tell("clsc: interrupted")
        return 4
    except BrokenPipeError:
        return 1
    # A panic in polars is no `Exception`.
    except BaseException as error:
        found = shortage(error)
        if os.environ.get("CLSC_DEBUG") or not (found or isinstance(error, Exception)):
            raise
        hint = "This is a fault in clsc. Run it again with CLSC_DEBUG=1 for the details, and report them."
        report([found or Diagnostic("error", f"{type(error).__name__}: {error}", hint)])
        return 1


def _invoke(words: list[str], started: float) -> int:
    # Not `group.main`, which expands wildcards in every word, and has its own answers to Ctrl-C and a broken pipe.
    with standard_output():
        ctx = group.make_context("clsc", words, obj=started)
    with ctx:
        code: int = group.invoke(ctx)
    return code
