"""`clsc why`, `sensitivity`, `alternatives` and `diff`: a client's questions about an answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from click import Argument, Option

from clsc.commands import options as shared
from clsc.commands.completion import choices, paths
from clsc.commands.output import show, tell_of_study
from clsc.commands.parsing import Options, command

if TYPE_CHECKING:
    from clsc.backends.reports.questions.findings import Findings
    from clsc.studies.questions.inquiry import Subject

_OPTIONS = (
    Option(["--base"], metavar="RESULT", shell_complete=paths, help="the answer as it stands, which spares its solve"),
    shared.SCENARIO,
    shared.OBJECTIVE,
    *shared.COMPILING,
    *shared.SOLVING,
    shared.START,
    *shared.WORKERS,
    shared.output_option(help="a .json, .xlsx or .html file, or a folder for its solves"),
    shared.BOM,
    shared.FRESH,
)


@command(shared.MODEL, Argument(["rows"], metavar="ROW...", nargs=-1, required=True), *_OPTIONS)
def why(options: Options) -> int:
    """Tell what it would cost to force a row.

    MODEL is a .clsc file, or the name of a bundled model. Each ROW is a
    constraint, whose label may be left out. All are forced together.

    \b
    Example:
      clsc why sas-recycling 'yP["Dallas TX 75220"] = 1' -o why.html
    """
    from clsc.studies.questions.why import why

    return _tell(why(_subject(options), options.rows), options)


@command(
    shared.MODEL,
    Option(["--of"], multiple=True, required=True, metavar="NAME", shell_complete=choices, help="a parameter to vary"),
    Option(["--by"], default="10%", metavar="SHARE", help="how far down and up (default 10%)"),
    *_OPTIONS,
)
def sensitivity(options: Options) -> int:
    """Move each input down and up, one at a time.

    MODEL is a .clsc file, or the name of a bundled model. --of is repeatable,
    and may have subscripts.

    \b
    Example:
      clsc sensitivity sas-recycling --of rent --of rail --by 20% -o tornado.html
    """
    from clsc.studies.questions.sensitivity import sensitivity

    found, _ = sensitivity(_subject(options), options.of, options.by)
    return _tell(found, options)


@command(
    shared.MODEL,
    Option(["--of"], multiple=True, metavar="NAME", shell_complete=choices, help="a binary variable (default: all)"),
    Option(["--count"], type=int, default=3, metavar="N", help="how many designs, with the best (default 3)"),
    Option(["--differ"], type=int, default=1, metavar="N", help="in at least how many binaries (default 1)"),
    *_OPTIONS,
)
def alternatives(options: Options) -> int:
    """Find the best designs, and what they share.

    MODEL is a .clsc file, or the name of a bundled model. --of is repeatable.

    \b
    Example:
      clsc alternatives sas-recycling --of yP --count 3
    """
    from clsc.studies.questions.alternatives import alternatives

    found, _ = alternatives(_subject(options), options.of, options.count, options.differ)
    return _tell(found, options)


@command(
    Argument(["a"], metavar="A", shell_complete=paths),
    Argument(["b"], metavar="B", shell_complete=paths),
    Option(["--json"], is_flag=True, help="print the differences as JSON, and nothing else"),
    shared.output_option(metavar="FILE", help="a .json, .xlsx or .html file"),
)
def diff(options: Options) -> int:
    """Tell what changed from one result to another.

    A and B are the .json files or the folders that `clsc solve -o` writes. No
    model is needed.

    \b
    Example:
      clsc diff today.json best.json -o changes.html
    """
    from clsc.backends.reports.questions.diff import diff

    return _tell(diff(options.a, options.b, options.output), options)


def _subject(options: Options) -> Subject:
    from clsc.studies.questions.inquiry import Subject

    settings = shared.solver_settings(options)
    config = shared.run_config(options, options.output, tell_of_study, options.start)
    return Subject.of(*shared.chosen(options), settings, config, options.base)


def _tell(found: Findings, options: Options) -> int:
    from clsc.backends.reports.files import to_json

    found.write_all(options.output, first=lambda: show(to_json(found.fields) if options.json else found.text()))
    return shared.EXIT_CODES[found.status]
