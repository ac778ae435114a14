"""`clsc.sweep`, `clsc.pareto` and `clsc.vss`: studies from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from clsc.api import Model, by_variable, checked_of, load
from clsc.backends.methods import registry
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, Log, nearest, usage_error
from clsc.keywords import CompileKeywords, SolveKeywords, StudyKeywords
from clsc.options import CompileOptions, FilePath, start_of
from clsc.public_errors import without_internals
from clsc.studies import plans, python_values
from clsc.studies.config import RunConfig
from clsc.studies.grid import SweepGrid
from clsc.studies.stochastic.values import stochastic_values
from clsc.studies.stochastic.verdict import StochasticValues
from clsc.studies.study import Study

_COMPILING, _SOLVING = tuple(CompileKeywords.__annotations__), tuple(SolveKeywords.__annotations__)


@without_internals
def sweep(
    model: Model | FilePath,
    vary: Mapping[str, object] | None = None,
    scenarios: str | Iterable[str | None] = (),
    *,
    objective: str | None = None,
    output: FilePath | Sequence[FilePath] | None = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    start: FilePath | Solution | None = None,
    **options: Unpack[StudyKeywords],
) -> pd.DataFrame:
    """Solve each scenario with each combination of the values in `vary`. Gives a row for each run.

    The other keywords are as for `Model.solve`. `output` is a folder, which keeps each run's full result, or a .json,
    .xlsx or .html file. `fresh` solves again the runs that the folder holds.
    """
    checked, compiling, settings = sorted_options("sweep", model, options, "scenarios")
    if not isinstance(vary or {}, Mapping):
        raise usage_error("`vary` must be a mapping from names to their values", 'Write {"c": [0.5, 0.75]}.')
    log = Log()
    axes = [python_values.axis(checked.model, target, values, log) for target, values in (vary or {}).items()]
    grid = SweepGrid(checked, [scenarios] if isinstance(scenarios, str) else list(scenarios or ()), axes)
    told: list[Diagnostic | str] = [*log.diagnostics]
    config = RunConfig(as_paths(output), jobs, scheduler, progress, told.append, fresh, start=start_of(start))
    return _frame(plans.sweep(checked, grid, settings, config, objective=objective, **compiling), told)


@without_internals
def pareto(
    model: Model | FilePath,
    objectives: Sequence[str],
    points: int | None = None,
    *,
    scenario: str | None = None,
    output: FilePath | Sequence[FilePath] | None = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    start: FilePath | Solution | None = None,
    **options: Unpack[StudyKeywords],
) -> pd.DataFrame:
    """The trade-off between objectives, goals or `let`s. Gives a row for each point that no other dominates.

    A `let` is minimised, and "max:name" maximises it. The other arguments are those of `sweep`.
    """
    checked, compiling, settings = sorted_options("pareto", model, options, "scenario")
    told: list[Diagnostic | str] = []
    config = RunConfig(as_paths(output), jobs, scheduler, progress, told.append, fresh, start=start_of(start))
    return _frame(plans.pareto(checked, objectives, points, scenario, settings, config, **compiling), told)


@without_internals
def vss(
    model: Model | FilePath,
    *,
    scenario: str | None = None,
    objective: str | None = None,
    output: FilePath | Sequence[FilePath] | None = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    fresh: bool = False,
    **options: Unpack[StudyKeywords],
) -> StochasticValues:
    """What hedging over the outcomes is worth, and what foresight would be. Gives the fields of `clsc vss --json`.

    `output` is a folder, which keeps each solve's result, or a .json file. The other arguments are those of `sweep`.
    """
    checked, compiling, settings = sorted_options("vss", model, options, "scenario")
    config = RunConfig(as_paths(output), jobs, scheduler, progress, fresh=fresh)
    chosen = CompileOptions.of(checked, scenario=scenario, objective=objective, **compiling)
    return StochasticValues(stochastic_values(checked, chosen, settings, config))


def _checked(model: Any) -> Checked:
    if not isinstance(model, Model | str | os.PathLike):
        raise usage_error(f"a study takes a model, not a {type(model).__name__}", "Pass what `clsc.load` gives.")
    return checked_of(model if isinstance(model, Model) else load(model))


def sorted_options(
    function: str, model: Model | FilePath, options: Mapping[str, Any], own: str
) -> tuple[Checked, dict[str, Any], Settings]:
    """The checked model, the options for compiling, and those for solving."""
    for name in options:
        if name not in (known := (*_COMPILING, *_SOLVING)):
            hint = nearest(name, [*known, own, "output", "jobs", "scheduler", "progress", "fresh"])
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}. {hint}".rstrip())
    given = {name: value for name, value in options.items() if value is not None}
    settings = Settings(**{name: given[name] for name in _SOLVING if name in given})
    registry.check_name(settings.method)
    checked, compiling = _checked(model), {name: given[name] for name in _COMPILING if name in given}
    return checked, compiling | {"fix": by_variable(checked, given.get("fix"))}, settings


def as_paths(output: Any) -> list[Path]:
    return [Path(path) for path in ([output] if isinstance(output, str | os.PathLike) else output or ())]


def _frame(plan: AbstractContextManager[Study], told: list[Diagnostic | str]) -> pd.DataFrame:
    """The study's table, with the warnings among all that it `told` as it ran."""
    with plan as study:
        study.write_files()
        frame: pd.DataFrame = study.table.frame()
    # As text, because pandas writes `attrs` into Parquet files as JSON.
    frame.attrs["warnings"] = [str(each) for each in told if isinstance(each, Diagnostic)]
    return frame
