"""`why`: the model is solved again with some rows forced, unless the base answer meets them already."""

from collections.abc import Sequence

from clsc.backends.core.verification import excess
from clsc.backends.reports.questions import why as report
from clsc.backends.reports.questions.findings import Findings
from clsc.backends.results.starts import StoredStart
from clsc.backends.search import scaling
from clsc.compiler.compiled import Compiled
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, Program
from clsc.dsl.diagnostics import usage_error
from clsc.dsl.row_edits import FORCED
from clsc.studies.questions.inquiry import Subject, inquiry
from clsc.studies.runs import Probe


def why(subject: Subject, rows: Sequence[str]) -> Findings:
    if not rows:
        raise usage_error("there is no row to force", "Write one, such as 'open[Linz] = 1'.")
    run, alone = subject.run("forced", Probe(forced=tuple(rows))), list[Program]()
    with inquiry(subject, run, 2, lambda compiled: alone.append(_forced_rows(compiled))) as asked:
        base = asked.base(restricted=True)
        holds = asked.study.base is not None and _holds(alone[0], asked.study.base)
        forced = None if asked.study.base is None else base if holds else asked.solve_alone(run)
    return report.findings([each.strip() for each in rows], base, forced, holds)


def _forced_rows(compiled: Compiled) -> Program:
    """The program with no other rows."""

    def is_forced(block: Block) -> bool:
        return block.span is not None and block.span.source.name == FORCED

    program = compiled.program
    contradictions = [each for each in program.contradictions if is_forced(each.block)]
    return Program(program.columns, list(filter(is_forced, program.rows)), program.stages, contradictions)


def _holds(rows: Program, base: StoredStart) -> bool:
    """False where a result can't show it, as for a row under `when`, or one with a maximum in it."""
    if rows.contradictions or any(block.violations is not None for block in rows.rows):
        return False
    if any(stage.tolerance for stage in rows.stages):
        # The rows may move the optimum that the tolerance counts from, and so let a later stage go further.
        return False
    scaled = scaling.scaled(Milp.of(rows), rows)
    # A column that a result does not have is NaN, which breaks each row that it is in.
    return not excess(scaled.milp, scaled.forward(base.on(rows).point(rows.width))).any()
