"""What the commands share: their common options and their exit codes."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from click import Argument, BadParameter, Choice, Option

from clsc.backends.methods.registry import METHODS, check_name
from clsc.backends.settings import Settings
from clsc.commands.completion import choices, models, paths
from clsc.commands.parsing import Once, Options

if TYPE_CHECKING:
    from clsc.dsl.checking.checker import Checked
    from clsc.dsl.diagnostics import Diagnostic
    from clsc.options import CompileOptions
    from clsc.studies.config import RunConfig

EXIT_CODES = {"optimal": 0, "feasible": 0, "failed": 1, "no_solution": 4, "infeasible": 3, "unbounded": 3}
"""The exit code of each status. A study's is that of the first of these that any of its runs has."""
_METHODS = f"{', '.join(METHODS)} (default {Settings.method})"


def checked(options: Options) -> Checked:
    from clsc import pipeline

    return pipeline.check_file(options.model, options.allow_outside)


def chosen(options: Options) -> tuple[Checked, CompileOptions]:
    """The model, and all that the command line says of compiling it."""
    from clsc.options import CompileOptions

    model, named = checked(options), {"scenario": options.scenario, "objective": options.objective}
    return model, CompileOptions.of(model, **named, **compile_settings(options))


def run_config(
    options: Options, outputs: Sequence[Path], tell: Callable[[Diagnostic | str], None], start: str | None = None
) -> RunConfig:
    from clsc.options import start_of
    from clsc.studies.config import RunConfig

    return RunConfig(outputs, options.jobs, options.scheduler, None, tell, options.fresh, options.bom, start_of(start))


def compile_settings(options: Options) -> dict[str, Any]:
    limit = {} if options.max_keys is None else {"max_keys": options.max_keys}
    return {
        "data": options.data,
        "changes": options.set,
        "fix": dict(options.fix),
        "add": options.add,
        "drop": options.drop,
        **limit,
    }


def solver_settings(options: Options) -> Settings:
    given = {name: getattr(options, name) for name in ("time_limit", "gap", "method", "solver", "threads", "seed")}
    own = {name: value for name, value in given.items() if value is not None}
    settings = Settings(**own, options={name: _typed(value) for name, value in options.option})
    check_name(settings.method)
    return settings


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise BadParameter(f"`{text}` must have the form NAME=VALUE")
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


def path_option(*flags: str, metavar: str = "PATH", **details: Any) -> Option:
    return Option(flags, multiple=True, metavar=metavar, shell_complete=paths, **details)


data_option = partial(path_option, "--data", type=_data)
output_option = partial(path_option, "-o", "--output", type=Path)

MODEL = Argument(["model"], metavar="MODEL", shell_complete=models)
SCENARIO = Once(["--scenario"], metavar="NAME", shell_complete=choices, help="apply one of the model's scenarios")
OBJECTIVE = Once(["--objective"], metavar="NAME", shell_complete=choices, help="use this objective, not the first")
ALLOW_OUTSIDE = Option(["--allow-outside"], is_flag=True, help="let includes and tables leave the model's folder")
BOM = Option(["--bom"], is_flag=True, help="mark CSV files as UTF-8, so that Excel shows accents")
WORKERS = (
    Option(["--jobs"], type=int, metavar="N", help="runs at a time (default: one for each core)"),
    Option(["--scheduler"], metavar="ADDRESS", help="run on the Dask cluster of this scheduler"),
)
FRESH = Option(["--fresh"], is_flag=True, help="solve stored runs again, and keep the old ones")
START = Option(["--start"], metavar="RESULT", shell_complete=paths, help="start from an earlier result's answer")
COMPILING = (
    data_option(help="a folder, workbook, database or NAME=FILE; the later wins"),
    Option(["--set"], multiple=True, metavar="CHANGE", help="change a parameter or a set, or fix a variable: 'c=0.9'"),
    Option(["--fix"], multiple=True, type=_pair, metavar="NAME=FILE", help="fix a variable from a result or a table"),
    Option(["--add"], multiple=True, metavar="ROW", help="add a constraint: 'cap: load[Linz] <= 500'"),
    Option(["--drop"], multiple=True, metavar="NAME", shell_complete=choices, help="leave out a constraint"),
    Option(["--max-keys"], type=int, metavar="N", help="the largest domain allowed (default 50000000)"),
    ALLOW_OUTSIDE,
)
SOLVING = (
    Option(["--time-limit"], type=float, metavar="S", help="seconds for the whole search"),
    Option(["--gap"], type=float, metavar="G", help="relative gap at which to stop (default 1e-4)"),
    Option(["--method"], metavar="M", shell_complete=Choice(METHODS).shell_complete, help=_METHODS),
    Option(["--solver"], metavar="NAME", help="highs (default), or another solver that linopy finds"),
    Option(["--option"], multiple=True, type=_pair, metavar="K=V", help="an option for the solver"),
    Option(["--threads"], type=int, metavar="N", help="the solver's threads"),
    Option(["--seed"], type=int, metavar="N", help="the solver's random seed"),
    Option(["--json"], is_flag=True, help="print the result as JSON, and nothing else"),
)
