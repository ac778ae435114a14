"""`clsc sweep`, `clsc pareto` and `clsc vss`: many solves, and one answer."""

from __future__ import annotations

import shutil
import sys
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from click import Option

from clsc.commands import options as shared
from clsc.commands.completion import choices
from clsc.commands.output import show, standard_output, tell_of_study
from clsc.commands.parsing import Options, command

if TYPE_CHECKING:
    from clsc.studies.study import Study

_OPTIONS = (
    *shared.COMPILING,
    *shared.SOLVING,
    shared.START,
    *shared.WORKERS,
    shared.output_option(help="the study's folder, or a .json, .xlsx or .html file"),
    shared.BOM,
    shared.FRESH,
)
_CASES = (
    Option(["--scenario"], multiple=True, metavar="NAME", shell_complete=choices, help="a scenario, `all` or `none`"),
    Option(["--vary"], multiple=True, metavar="VALUES", help="'c=0.5,0.75', or from:to:step, 'c=0.1:1:0.1'"),
)
_TRADED = "an objective, goal or `let`, or max:NAME; give two or three"
_FRONT = (
    Option(["--objective"], multiple=True, metavar="NAME", shell_complete=choices, help=_TRADED),
    Option(["--points"], type=int, metavar="N", help="limits on each later objective (default 10, or 5)"),
)


@command(shared.MODEL, *_CASES, shared.OBJECTIVE, *_OPTIONS)
def sweep(options: Options) -> int:
    """Solve many cases, and print a row for each.

    MODEL is a .clsc file, or the name of a bundled model. --scenario and
    --vary are repeatable.

    \b
    Example:
      clsc sweep sas-recycling --scenario all --vary 'rent=4,5' -o cases
    """
    from clsc.studies.grid import SweepGrid, parse_axis

    model = shared.checked(options)
    grid = SweepGrid(model, options.scenario, [parse_axis(text) for text in options.vary])

    from clsc.studies import plans

    return _conduct(plans.sweep(model, grid, objective=options.objective, **_study_settings(options)), options)


@command(shared.MODEL, *_FRONT, shared.SCENARIO, *_OPTIONS)
def pareto(options: Options) -> int:
    """Find the trade-off between objectives.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc pareto krikke-refrigerators --objective cost --objective waste
    """
    from clsc.studies import plans

    model = shared.checked(options)
    plan = plans.pareto(model, options.objective, options.points, options.scenario, **_study_settings(options))
    return _conduct(plan, options)


@command(
    shared.MODEL,
    shared.SCENARIO,
    shared.OBJECTIVE,
    *shared.COMPILING,
    *shared.SOLVING,
    *shared.WORKERS,
    shared.output_option(help="a .json file, or a folder for its solves"),
    shared.BOM,
    shared.FRESH,
)
def vss(options: Options) -> int:
    """Tell what hedging over the outcomes is worth.

    MODEL is a .clsc file with an `outcome` statement. The hedged design is
    compared with the one made for mean data, and with foresight.

    \b
    Example:
      clsc vss farmer.clsc --json
    """
    from clsc.backends.reports.files import to_json
    from clsc.studies.stochastic import verdict
    from clsc.studies.stochastic.values import stochastic_values

    settings, config = shared.solver_settings(options), shared.run_config(options, options.output, tell_of_study)
    found = stochastic_values(*shared.chosen(options), settings, config)
    show(to_json(found) if options.json else verdict.text(found))
    return shared.EXIT_CODES[found["status"]]


def _study_settings(options: Options) -> dict[str, Any]:
    settings = shared.solver_settings(options)
    config = shared.run_config(options, options.output, tell_of_study, options.start)
    return {"settings": settings, "config": config, **shared.compile_settings(options)}


def _conduct(plan: AbstractContextManager[Study], options: Options) -> int:
    with plan as study:
        study.write_files(first=lambda: _print(study, options.json))
    statuses = {row.status for row in study.table.rows}
    return next(code for status, code in shared.EXIT_CODES.items() if status in statuses)


def _print(study: Study, as_json: bool) -> None:
    if as_json:
        with standard_output() as stream:
            study.print_json(stream)
    else:
        show(study.table.text(shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize))
