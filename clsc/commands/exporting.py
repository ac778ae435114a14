"""`clsc export`: the model in another form."""

from __future__ import annotations

import argparse

from clsc.commands.options import OUTPUT, AddCommand, add_model_options, compiled, report


def register(command: AddCommand) -> None:
    export = command("export", _export, "write the model as .lp or .mps")
    add_model_options(export)
    export.add_argument("-o", "--output", **OUTPUT, metavar="FILE", required=True, help="an .lp or .mps file")


def _export(options: argparse.Namespace) -> int:
    from clsc.backends.export import check_destination

    for path in options.output:
        check_destination(path)
    problem = compiled(options)
    report(problem.warnings)
    for path in options.output:
        report(problem.export(path))
    return 0
