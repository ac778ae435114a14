"""`clsc solve` and `clsc check`: one model, on one set of data."""

import time

from click import Option

from clsc.commands import options as shared
from clsc.commands.parsing import Options, command
from clsc.dsl.diagnostics import ClscError, Log, usage_error

_OPTIONS = (shared.MODEL, shared.SCENARIO, shared.OBJECTIVE, *shared.COMPILING, *shared.SOLVING)


@command(*_OPTIONS, shared.output_option(help="a .json, .xlsx or .html file, or a folder"))
def solve(options: Options) -> int:
    """Compile, solve, verify, and print a summary.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc solve sas-recycling --scenario design1 -o report.html
    """
    from clsc import pipeline
    from clsc.backends.reports import files
    from clsc.options import SolveRequest

    settings = shared.solver_settings(options)
    for path in options.output:
        files.check_destination(path)
        if any(other.absolute() in path.absolute().parents for other in options.output):
            raise usage_error(f"{path} is inside a folder that this command replaces", "Write it somewhere else.")
    compiled = shared.compiled(options)
    for path in options.output:
        files.spare(path, compiled.data.tables.files)
    shared.report(earlier := compiled.warnings)
    request = SolveRequest(settings, spent=time.monotonic() - options.started)
    solution = pipeline.result(pipeline.solve(compiled, request))
    shared.report(warning for warning in solution.warnings if warning not in earlier)
    # Every output is tried, so that one that fails does not lose the others.
    failures = Log()
    for path in options.output:
        try:
            solution.write(path)
        except ClscError as error:
            failures.add(error)
    print(files.to_json(solution.to_dict()) if options.json else solution)
    failures.raise_errors()
    return shared.EXIT_CODES[solution.status]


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
        warnings = CompileOptions.of(shared.checked(options), **chosen).warnings
    else:
        from clsc.backends.preflight import dry_run

        size, warnings = dry_run(shared.compiled(options), settings)
    shared.report(warnings)
    if options.json:
        print(files.to_json({"format": schema.FORMAT, "size": size, "warnings": schema.warning_entries(warnings)}))
    else:
        print(f"{options.model}: {wording.size_text(size) if size else 'no errors in the text'}")
    return 0
