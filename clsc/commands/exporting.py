"""`clsc export` and `clsc template`: the model in another form."""

from pathlib import Path

import clsc
from clsc.commands import options as shared
from clsc.commands.output import report
from clsc.commands.parsing import Options, command
from clsc.dsl.diagnostics import Diagnostic, listing

_PAPERS = (".tex", ".md")
_FILES = shared.output_option(metavar="FILE", required=True, help="an .lp, .mps, .tex or .md file")


@command(shared.MODEL, shared.SCENARIO, shared.OBJECTIVE, *shared.COMPILING, _FILES)
def export(options: Options) -> int:
    """Write the model as .lp or .mps, or its equations as .tex or .md.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc export sas-recycling -o recycling.lp -o recycling.tex
    """
    from clsc.common.atomic_write import check_place

    papers = [path for path in options.output if path.suffix.lower() in _PAPERS]
    programs = [path for path in options.output if path not in papers]
    for path in papers:
        check_place(path, folder=False)
    if programs:
        _export_programs(options, programs)
    if papers:
        model = clsc.load(options.model, allow_outside=options.allow_outside)
        report([] if programs else model.warnings)
        _warn_of_unused_options(options, papers)
        for path in papers:
            report(model.export(path))
    return 0


def _export_programs(options: Options, paths: list[Path]) -> None:
    from clsc import pipeline
    from clsc.backends.solvers.lp_mps import check_destination, export

    for path in paths:
        check_destination(path)
    compiled = pipeline.compile(*shared.chosen(options))
    report(compiled.warnings)
    for path in paths:
        report(export(compiled, path))


def _warn_of_unused_options(options: Options, papers: list[Path]) -> None:
    if given := [
        f"--{name}" for name in ("scenario", "set", "fix", "add", "drop", "objective") if getattr(options, name)
    ]:
        message = f"{listing(given)} can't change {listing([str(path) for path in papers])}"
        hint = "It shows the model as written, with every objective and scenario."
        report([Diagnostic("warning", message, hint)])


@command(
    shared.MODEL,
    shared.output_option(metavar="FILE", required=True, help="an .xlsx file"),
    shared.data_option(help="tables that you have already: they are left out, and supply keys"),
    shared.ALLOW_OUTSIDE,
)
def template(options: Options) -> int:
    """Write a workbook of the tables that the model needs, to fill in.

    MODEL is a .clsc file, or the name of a bundled model.

    \b
    Example:
      clsc template sas-recycling -o data.xlsx
    """
    model = clsc.load(options.model, allow_outside=options.allow_outside)
    report(model.warnings)
    for path in options.output:
        model.template(path, options.data)
    return 0
