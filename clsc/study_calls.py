"""`clsc.sweep`, `clsc.pareto` and `clsc.vss`: studies from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from clsc.api import Model, checked_of, load
from clsc.backends.methods import registry
from clsc.backends.settings import Settings
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, Log, nearest, usage_error
from clsc.options import CompileOptions, FilePath
from clsc.studies import plans, python_values
from clsc.studies.config import RunConfig
from clsc.studies.grid import SweepGrid
from clsc.studies.stochastic.values import stochastic_values
from clsc.studies.stochastic.verdict import StochasticValues
from clsc.studies.study import Study

_COMPILING = ("data", "params", "changes", "fix", "max_keys")
_SOLVING = ("time_limit", "gap", "method", "solver", "options", "threads", "seed")


def sweep(
    model: Model | FilePath,
    vary: Mapping[str, Any] | None = None,
    scenarios: str | Iterable[str | None] = (),
    *,
    objective: str | None = None,
    output: FilePath | Sequence[FilePath] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Solve each scenario with each combination of the values in `vary`. Gives a row for each run.

    `options` are `data`, `params`, `changes`, `fix` and `max_keys` as for `Model.compile`, and the arguments of
    `Problem.solve`. `output` is a folder, which keeps each run's full result, or a .json, .xlsx or .html file.
    `fresh` solves again the runs that the folder holds.
    """
    compiling, settings = _sorted("sweep", options, "scenarios")
    checked = _checked(model)
    if not isinstance(vary or {}, Mapping):
        raise usage_error("`vary` must be a mapping from names to their values", 'Write {"c": [0.5, 0.75]}.')
    log = Log()
    axes = [python_values.axis(checked.model, target, values, log) for target, values in (vary or {}).items()]
    grid = SweepGrid(checked, [scenarios] if isinstance(scenarios, str) else list(scenarios or ()), axes)
    told: list[Diagnostic | str] = [*log.diagnostics]
    config = RunConfig(_paths(output), jobs, scheduler, progress, told.append, fresh)
    return _frame(plans.sweep(checked, grid, settings, config, objective=objective, **compiling), told)


def pareto(
    model: Model | FilePath,
    objectives: Sequence[str],
    points: int | None = None,
    *,
    scenario: str | None = None,
    output: FilePath | Sequence[FilePath] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """The trade-off between objectives, goals or `let`s. Gives a row for each point that no other dominates.

    A `let` is minimised, and "max:name" maximises it. The other arguments are those of `sweep`.
    """
    compiling, settings = _sorted("pareto", options, "scenario")
    told: list[Diagnostic | str] = []
    config = RunConfig(_paths(output), jobs, scheduler, progress, told.append, fresh)
    return _frame(plans.pareto(_checked(model), objectives, points, scenario, settings, config, **compiling), told)


def vss(
    model: Model | FilePath,
    *,
    scenario: str | None = None,
    objective: str | None = None,
    output: FilePath | Sequence[FilePath] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    **options: Any,
) -> StochasticValues:
    """What hedging over the outcomes is worth, and what foresight would be. Gives the fields of `clsc vss --json`.

    `output` is a folder, which keeps each solve's result, or a .json file. The other arguments are those of `sweep`.
    """
    compiling, settings = _sorted("vss", options, "scenario")
    checked, config = _checked(model), RunConfig(_paths(output), jobs, scheduler, progress, fresh=fresh)
    chosen = CompileOptions.of(checked, scenario=scenario, objective=objective, **compiling)
    return StochasticValues(stochastic_values(checked, chosen, settings, config))


def _checked(model: Any) -> Checked:
    if not isinstance(model, Model | str | os.PathLike):
        raise usage_error(f"a study takes a model, not a {type(model).__name__}", "Pass what `clsc.load` gives.")
    return checked_of(model if isinstance(model, Model) else load(model))


def _sorted(function: str, options: dict[str, Any], own: str) -> tuple[dict[str, Any], Settings]:
    """The options for compiling, and those for solving."""
    for name in options:
        if name not in (known := (*_COMPILING, *_SOLVING)):
            hint = nearest(name, [*known, own, "output", "jobs", "scheduler", "progress", "fresh"])
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}. {hint}".rstrip())
    given = {name: value for name, value in options.items() if value is not None}
    settings = Settings(**{name: given[name] for name in _SOLVING if name in given})
    registry.check_name(settings.method)
    return {name: given[name] for name in _COMPILING if name in given}, settings


def _paths(output: Any) -> list[Path]:
    return [Path(path) for path in ([output] if isinstance(output, str | os.PathLike) else output or ())]


def _frame(plan: AbstractContextManager[Study], told: list[Diagnostic | str]) -> pd.DataFrame:
    """The study's table, with the warnings among all that it `told` as it ran."""
    with plan as study:
        study.write_files()
        frame = study.table.frame()
    # As text, because pandas writes `attrs` into Parquet files as JSON.
    frame.attrs["warnings"] = [str(each) for each in told if isinstance(each, Diagnostic)]
    return frame
