"""The `clsc` command: options in, calls to the API, text out."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import clsc
from clsc.dsl.diagnostics import ClscError, Diagnostic, Log, UsageError, count, misuse

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unbounded": 3, "no_solution": 4}
_MOST_DIAGNOSTICS = 100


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
        _report(error.diagnostics)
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
        _report([Diagnostic("error", f"{type(error).__name__}: {error}", hint)])
        return 1
    return code


def _report(diagnostics: Iterable[Diagnostic]) -> None:
    found = list(diagnostics)
    for diagnostic in found[:_MOST_DIAGNOSTICS]:
        print(diagnostic, file=sys.stderr)
    if found[_MOST_DIAGNOSTICS:]:
        print(f"clsc: and {count(len(found) - _MOST_DIAGNOSTICS, 'more message')}", file=sys.stderr)


def _compile(options: argparse.Namespace) -> clsc.Problem:
    model = clsc.load(options.model, allow_outside=options.allow_outside)
    return model.compile(
        options.data,
        scenario=options.scenario,
        objective=options.objective,
        changes=options.set,
        fix=dict(options.fix),
        **({} if options.max_keys is None else {"max_keys": options.max_keys}),
    )


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    from clsc.backends.settings import Settings

    given = {name: getattr(options, name) for name in ("time_limit", "gap", "method", "solver", "threads", "seed")}
    settings = {name: value for name, value in given.items() if value is not None}
    return vars(Settings(**settings, options={name: _typed(value) for name, value in options.option}))


def _solve(options: argparse.Namespace) -> int:
    from clsc.backends.reports import files

    settings = _settings(options)
    for path in options.output:
        files.check_destination(path)
        if any(other.absolute() in path.absolute().parents for other in options.output):
            raise misuse(f"{path} is inside a folder that this command replaces", "Write it somewhere else.")
    problem = _compile(options)
    _report(earlier := problem.warnings)
    problem._waited = time.monotonic() - options.started
    solution = problem.solve(**settings)
    _report(warning for warning in solution.warnings if warning not in earlier)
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

    settings, size = Settings(**_settings(options)), None
    if options.no_data:
        model = clsc.load(options.model, allow_outside=options.allow_outside)
        log = Log(model.warnings)
        model._choose(log, None, options.scenario, options.objective, options.set, None)
        warnings = log.diagnostics
    else:
        size, warnings = _compile(options)._check(settings)
    _report(warnings)
    if options.json:
        print(files.to_json({"format": 1, "size": size, "warnings": files.warning_entries(warnings)}))
    else:
        print(f"{options.model}: {summary.size_text(size) if size else 'no errors in the text'}")
    return 0


def _export(options: argparse.Namespace) -> int:
    from clsc.backends.export import check_destination

    for path in options.output:
        check_destination(path)
    problem = _compile(options)
    _report(problem.warnings)
    for path in options.output:
        _report(problem.export(path))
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


class _Once(argparse.Action):
    """argparse would let a second scenario replace the first without a word."""

    def __call__(self, parser: argparse.ArgumentParser, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} can be given only once")
        setattr(options, self.dest, value)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"`{text}` must have the form NAME=VALUE")
    return name.strip(), value.strip()


def _data(text: str) -> str | dict[str, str]:
    return text if "=" not in text or os.path.exists(text) else dict([_pair(text)])


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def _add_model_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("model", metavar="MODEL", help="a .clsc file, or the name of a bundled model")
    add("--data", **repeated, type=_data, metavar="PATH", help="a folder, a workbook or NAME=FILE; the later wins")
    add("--scenario", action=_Once, metavar="NAME", help="apply one of the model's scenarios")
    add("--set", **repeated, metavar="CHANGE", help="change a parameter or a set, or fix a variable: 'c=0.9'")
    add("--objective", action=_Once, metavar="NAME", help="use this objective instead of the first")
    add("--fix", **repeated, type=_pair, metavar="NAME=FILE", help="fix a variable at an earlier result's values")
    add("--max-keys", type=int, metavar="N", help="the largest domain allowed (default 50000000)")
    add("--allow-outside", action="store_true", help="let includes and tables leave the model's folder")


def _add_solver_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", type=float, metavar="S", help="seconds for the whole search")
    add("--gap", type=float, metavar="G", help="relative gap at which to stop (default 1e-4)")
    add("--method", metavar="M", help="auto (default) or exact")
    add("--solver", metavar="NAME", help="highs (default), or another solver that linopy finds")
    add("--option", action="append", default=[], type=_pair, metavar="K=V", help="an option for the solver")
    add("--threads", type=int, metavar="N", help="the solver's threads")
    add("--seed", type=int, metavar="N", help="the solver's random seed")
    add("--json", action="store_true", help="print the result as JSON, and nothing else")


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break when an option is added.
    parser = argparse.ArgumentParser("clsc", description="Solve closed-loop supply chain models.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"clsc {clsc.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: Any, purpose: str) -> argparse.ArgumentParser:
        child = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        child.set_defaults(action=action)
        return child

    output: dict[str, Any] = {"action": "append", "default": [], "type": Path}
    solve = command("solve", _solve, "compile, solve, verify, and print a summary")
    check = command("check", _check, "compile, load the solver, and print the size")
    export = command("export", _export, "write the model as .lp or .mps")
    for each in (solve, check, export):
        _add_model_options(each)
    for each in (solve, check):
        _add_solver_options(each)
    solve.add_argument("-o", "--output", **output, metavar="PATH", help="a .json file, or a folder for CSV files")
    check.add_argument("--no-data", action="store_true", help="check the text alone")
    export.add_argument("-o", "--output", **output, metavar="FILE", required=True, help="an .lp or .mps file")
    command("models", _models, "list the bundled models")
    new = command("new", _new, "copy a bundled model and its data into a new folder")
    new.add_argument("folder", type=Path, metavar="DIR")
    new.add_argument("--from", dest="source", metavar="NAME", required=True, help="the bundled model")
    new.add_argument("--full", action="store_true", help="write the national tables (needs clsc[us])")
    return parser
