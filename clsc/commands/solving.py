"""`clsc solve` and `clsc check`: one model, on one set of data."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from click import Option

from clsc.commands import options as shared
from clsc.commands.output import report, show, tell_of_study
from clsc.commands.parsing import Options, command
from clsc.dsl.diagnostics import Diagnostic, usage_error

if TYPE_CHECKING:
    from clsc.backends.core.clock import Clock
    from clsc.backends.results.schema import ResultDict
    from clsc.backends.solution import Solution
    from clsc.compiler.compiled import Compiled

_OPTIONS = (shared.MODEL, shared.SCENARIO, shared.OBJECTIVE, *shared.COMPILING, *shared.SOLVING)


@command(
    *_OPTIONS,
    shared.START,
    shared.output_option(help="a .json, .xlsx, .html or .geojson file, or a folder"),
    shared.BOM,
    *shared.WORKERS,
    shared.FRESH,
)
def solve(options: Options) -> int:
    """Compile, solve, verify, and print a summary.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc solve sas-recycling --scenario design1 -o report.html
    """
    from clsc import pipeline
    from clsc.backends.reports import files
    from clsc.options import SolveRequest, start_of

    settings = shared.solver_settings(options)
    for path in options.output:
        # Only the model can tell whether a study's folder is the right place.
        if path.suffix or not os.path.exists(path / "study.json"):
            files.check_destination(path)
        if any(other.absolute() in path.absolute().parents for other in options.output):
            raise usage_error(f"{path} is inside a folder that this command replaces", "Write it somewhere else.")
    checked, chosen = shared.chosen(options)
    files.check_located(options.output, bool(checked.model.locates))
    outputs, told, start = list(options.output), list[Diagnostic](), start_of(options.start)

    def on_compiled(compiled: Compiled) -> None:
        for path in outputs:
            files.check_destination(path)
            files.spare(path, compiled.data.tables.files)
        report(warning for warning in compiled.warnings if warning not in told)
        told.extend(compiled.warnings)

    with ExitStack() as stack:
        # From the search until the answer is out, only a second Ctrl-C quits.
        def on_clock(clock: Clock) -> None:
            stack.enter_context(clock.catching_interrupts())

        def request() -> SolveRequest:
            return SolveRequest(settings, spent=time.monotonic() - options.started, start=start, on_clock=on_clock)

        if checked.model.outcomes:
            from clsc.studies.stochastic.solving import StochasticModel

            model = StochasticModel(checked, chosen)
            apart = model.goes_apart(options.jobs is not None or options.scheduler is not None)
            folders = [path for path in outputs if apart and not path.suffix]
            outputs = [path for path in outputs if path not in folders]
            for path in outputs if apart else ():
                files.check_destination(path)
                files.spare(path, model.files(settings))
            config = shared.run_config(options, folders, tell_of_study).keeping(told)
            solution = model.solve(request(), config, on_compiled=on_compiled, on_study=stack.close)
        else:
            _refuse_study_options(options)
            on_compiled(compiled := pipeline.compile(checked, chosen))
            solution = pipeline.result(pipeline.solve(compiled, request()))
        report(warning for warning in solution.warnings if warning not in told)
        files.try_each(_outputs(solution, outputs, options, stack.close))
    return shared.EXIT_CODES[solution.status]


def _refuse_study_options(options: Options) -> None:
    values = {"--jobs": options.jobs, "--scheduler": options.scheduler, "--fresh": options.fresh or None}
    if given := [name for name, value in values.items() if value is not None]:
        hint = "For one solve, --threads sets how many cores it uses."
        raise usage_error(f"{given[0]} is for outcomes that are solved as a study, and the model has none", hint)


def _outputs(
    solution: Solution, paths: list[Path], options: Options, before_reports: Callable[[], None]
) -> Iterator[Callable[[], None]]:
    """What writes each output, with the summary first and the slow reports last."""
    from clsc.backends.reports import files
    from clsc.backends.solution import summary_without_warnings

    yield lambda: show(files.to_json(solution.to_dict()) if options.json else summary_without_warnings(solution))
    for path in files.quickest_first(paths):
        if path.suffix.lower() in files.REPORTS:
            before_reports()
        if options.bom and not path.suffix:
            yield partial(files.write, cast("ResultDict", solution.to_dict()), path, bom=True)
        else:
            yield partial(solution.write, path)


@command(*_OPTIONS, Option(["--no-data"], is_flag=True, help="check the text alone"))
def check(options: Options) -> int:
    """Compile, load the solver, and print the size.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc check sas-recycling --no-data
    """
    from clsc.backends.reports import files, wording
    from clsc.backends.results import schema
    from clsc.options import CompileOptions

    settings, size = shared.solver_settings(options), None
    if options.no_data:
        chosen = {"scenario": options.scenario, "objective": options.objective, "changes": options.set}
        warnings = CompileOptions.of(shared.checked(options), **chosen, add=options.add, drop=options.drop).warnings
    else:
        from clsc.backends.preflight import dry_run

        compiled, repeats = _for_check(options)
        size, warnings = dry_run(compiled, settings)
        size = {name: repeats * each for name, each in size.items()}
    report(warnings)
    if options.json:
        show(files.to_json({"format": schema.FORMAT, "size": size, "warnings": schema.warning_entries(warnings)}))
    else:
        show(f"{options.model}: {wording.size_text(size) if size else 'no errors in the text'}")
    return 0


def _for_check(options: Options) -> tuple[Compiled, int]:
    """What a solve would compile, and how many times: where outcomes go one by one, the first stands for all."""
    from clsc import pipeline

    checked, chosen = shared.chosen(options)
    # Unless every first decision is changed, there is no need to load all that a study takes.
    if checked.model.outcomes and checked.model.first.keys() <= {change.target for change in chosen.changes}:
        from clsc.studies.stochastic.solving import StochasticModel

        if (model := StochasticModel(checked, chosen)).goes_apart():
            return model.first_outcome(), model.outcomes
        chosen = model.options
    return pipeline.compile(checked, chosen), 1
