"""`clsc sweep` and `clsc pareto`: many solves, and one table."""

from __future__ import annotations

import argparse
import shutil
import sys
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import clsc
from clsc.commands.options import OUTPUT, AddCommand, add_model_options, add_solver_options, solver_settings
from clsc.dsl.diagnostics import Diagnostic

if TYPE_CHECKING:
    from clsc.studies.study import Study

_REPEATED: dict[str, Any] = {"action": "append", "default": []}
_EXIT_CODES = {"optimal": 0, "feasible": 0, "failed": 1, "no_solution": 4, "infeasible": 3, "unbounded": 3}
"""A study's code is that of the first of these that any of its runs has."""


def register(command: AddCommand) -> None:
    sweep = command("sweep", _sweep, "solve many cases, and print a row for each")
    add_model_options(sweep, several="scenario")
    sweep.add_argument("--scenario", **_REPEATED, metavar="NAME", help="a scenario, `all`, or `none`; repeatable")
    sweep.add_argument("--vary", **_REPEATED, metavar="VALUES", help="'c=0.5,0.75', or from:to:step, 'c=0.1:1:0.1'")
    pareto = command("pareto", _pareto, "find the trade-off between objectives")
    add_model_options(pareto, several="objective")
    pareto.add_argument(
        "--objective", **_REPEATED, metavar="NAME", help="an objective, goal or `let`, or max:NAME; give two or three"
    )
    pareto.add_argument("--points", type=int, metavar="N", help="limits on each later objective (default 10, or 5)")
    for each in (sweep, pareto):
        add_solver_options(each)
        add = each.add_argument
        add("--jobs", type=int, metavar="N", help="runs at a time (default: one for each core)")
        add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
        add("-o", "--output", **OUTPUT, metavar="PATH", help="the study's folder, or a .json, .xlsx or .html file")


def _sweep(options: argparse.Namespace) -> int:
    from clsc.studies.grid import SweepGrid, parse_axis

    model = clsc.load(options.model, allow_outside=options.allow_outside)
    grid = SweepGrid(model._checked, options.scenario, [parse_axis(text) for text in options.vary])

    from clsc.studies import plans

    return _conduct(plans.sweep(model, grid, objective=options.objective, **_shared(options)), options)


def _pareto(options: argparse.Namespace) -> int:
    from clsc.studies import plans

    model = clsc.load(options.model, allow_outside=options.allow_outside)
    plan = plans.pareto(model, options.objective, options.points, options.scenario, **_shared(options))
    return _conduct(plan, options)


def _shared(options: argparse.Namespace) -> dict[str, Any]:
    from clsc.backends.settings import Settings
    from clsc.studies.study import RunConfig

    return {
        "settings": Settings(**solver_settings(options)),
        "config": RunConfig(options.output, options.jobs, options.scheduler, None, _tell),
        "data": options.data,
        "changes": options.set,
        "fix": dict(options.fix),
        **({} if options.max_keys is None else {"max_keys": options.max_keys}),
    }


def _tell(message: Diagnostic | str) -> None:
    from tqdm import tqdm

    tqdm.write(f"clsc: {message}" if isinstance(message, str) else str(message), file=sys.stderr)


def _conduct(plan: AbstractContextManager[Study], options: argparse.Namespace) -> int:
    with plan as study:
        try:
            study.write_files()
        finally:
            if options.json:
                study.print_json(sys.stdout)
            else:
                print(study.table.text(shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize))
    statuses = {row.status for row in study.table.rows}
    return next(code for status, code in _EXIT_CODES.items() if status in statuses)
