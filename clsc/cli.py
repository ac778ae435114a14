"""The `clsc` command: options in, calls to the API, text out."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import clsc
from clsc.commands import editing, exporting, studies
from clsc.commands.options import OUTPUT, add_model_options, add_solver_options, compiled, report, solver_settings
from clsc.dsl.diagnostics import ClscError, Diagnostic, Log, UsageError, usage_error

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unbounded": 3, "no_solution": 4}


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
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that can't show β must not cost the answer.
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments, argparse.Namespace(started=started))
    try:
        code: int = options.action(options)
        sys.stdout.flush()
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


def _solve(options: argparse.Namespace) -> int:
    from clsc.backends.reports import files

    settings = solver_settings(options)
    for path in options.output:
        files.check_destination(path)
        if any(other.absolute() in path.absolute().parents for other in options.output):
            raise usage_error(f"{path} is inside a folder that this command replaces", "Write it somewhere else.")
    problem = compiled(options)
    for path in options.output:
        files.spare(path, problem._data.tables.files)
    report(earlier := problem.warnings)
    problem._waited = time.monotonic() - options.started
    solution = problem.solve(**settings)
    report(warning for warning in solution.warnings if warning not in earlier)
    # Every output is tried, so that one that fails does not lose the others.
    failures = Log()
    for path in options.output:
        try:
            solution.write(path)
        except ClscError as error:
            failures.add(error)
    print(files.to_json(solution.to_dict()) if options.json else solution)
    failures.raise_errors()
    return _EXIT_CODES[solution.status]


def _check(options: argparse.Namespace) -> int:
    from clsc.backends.reports import files, summary
    from clsc.backends.settings import Settings

    settings, size = Settings(**solver_settings(options)), None
    if options.no_data:
        model = clsc.load(options.model, allow_outside=options.allow_outside)
        log = Log(model.warnings)
        model._choose(log, None, options.scenario, options.objective, options.set, None)
        warnings = log.diagnostics
    else:
        size, warnings = compiled(options)._check(settings)
    report(warnings)
    if options.json:
        print(files.to_json({"format": 1, "size": size, "warnings": files.warning_entries(warnings)}))
    else:
        print(f"{options.model}: {summary.size_text(size) if size else 'no errors in the text'}")
    return 0


def _models(options: argparse.Namespace) -> int:
    from clsc import models

    files = models.bundled()
    for name, file in files.items():
        print(f"{name:<{max(map(len, files))}}  {models.title(file)}")
    return 0


def _new(options: argparse.Namespace) -> int:
    from clsc import models

    file = models.copy(options.source, options.folder, options.full)
    print(f"Wrote {options.folder}. Try: clsc solve {file}" + " --time-limit 300" * options.full)
    return 0


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break when an option is added.
    parser = argparse.ArgumentParser("clsc", description="Solve closed-loop supply chain models.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"clsc {clsc.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: Any, purpose: str) -> argparse.ArgumentParser:
        child = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        child.set_defaults(action=action)
        return child

    solve = command("solve", _solve, "compile, solve, verify, and print a summary")
    check = command("check", _check, "compile, load the solver, and print the size")
    for each in (solve, check):
        add_model_options(each)
        add_solver_options(each)
    solve.add_argument("-o", "--output", **OUTPUT, metavar="PATH", help="a .json, .xlsx or .html file, or a folder")
    check.add_argument("--no-data", action="store_true", help="check the text alone")
    for family in (exporting, studies, editing):
        family.register(command)
    command("models", _models, "list the bundled models")
    new = command("new", _new, "copy a bundled model and its data into a new folder")
    new.add_argument("folder", type=Path, metavar="DIR")
    new.add_argument("--from", dest="source", metavar="NAME", required=True, help="the bundled model")
    new.add_argument("--full", action="store_true", help="write the national tables (needs clsc[us])")
    return parser
