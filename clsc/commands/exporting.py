"""`clsc export` and `clsc template`: the model in another form."""

from __future__ import annotations

import argparse
from pathlib import Path

import clsc
from clsc.commands.options import OUTPUT, AddCommand, _data, add_model_options, compiled, report
from clsc.dsl.diagnostics import Diagnostic, listing

_PAPERS = (".tex", ".md")


def register(command: AddCommand) -> None:
    export = command("export", _export, "write the model as .lp or .mps, or its equations as .tex or .md")
    add_model_options(export)
    export.add_argument(
        "-o", "--output", **OUTPUT, metavar="FILE", required=True, help="an .lp, .mps, .tex or .md file"
    )
    template = command("template", _template, "write the workbook of tables that the model needs, to be filled in")
    add = template.add_argument
    add("model", metavar="MODEL", help="a .clsc file, or the name of a bundled model")
    add("-o", "--output", **OUTPUT, metavar="FILE", required=True, help="an .xlsx file")
    known = "tables that you have already: they are left out, and supply keys"
    add("--data", action="append", default=[], type=_data, metavar="PATH", help=known)
    add("--allow-outside", action="store_true", help="let includes and tables leave the model's folder")


def _export(options: argparse.Namespace) -> int:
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


def _export_programs(options: argparse.Namespace, paths: list[Path]) -> None:
    from clsc.backends.solvers.lp_mps import check_destination

    for path in paths:
        check_destination(path)
    problem = compiled(options)
    report(problem.warnings)
    for path in paths:
        report(problem.export(path))


def _warn_of_unused_options(options: argparse.Namespace, papers: list[Path]) -> None:
    if given := [f"--{name}" for name in ("scenario", "set", "fix", "objective") if getattr(options, name)]:
        message = f"{listing(given)} can't change {listing([str(path) for path in papers])}"
        report([Diagnostic("warning", message, "It shows the model as written, with every objective and scenario.")])


def _template(options: argparse.Namespace) -> int:
    model = clsc.load(options.model, allow_outside=options.allow_outside)
    report(model.warnings)
    for path in options.output:
        model.template(path, options.data)
    return 0
