"""`sensitivity`: each input is scaled down and up. Where that changes the design, the base's design is tried too."""

import numbers
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

from clsc.backends.reports.questions import sensitivity as report
from clsc.backends.reports.questions.differences import design_changes, design_names
from clsc.backends.reports.questions.findings import Findings
from clsc.backends.results.schema import has_answer
from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import ClscError, Log, listing, nearest, sentences, usage_error
from clsc.studies import grid, probes
from clsc.studies.questions.inquiry import Subject, inquiry
from clsc.studies.runs import Probe
from clsc.studies.table import StudyTable


def sensitivity(subject: Subject, of: Sequence[str], by: str | float) -> tuple[Findings, StudyTable]:
    share, inputs = _share(by), _inputs(subject.checked, of)
    if not subject.options.stages:
        raise usage_error("`sensitivity` tells how the objective moves, but the model has none")
    planned = [(target, factor) for target in inputs for factor in (1 - share, 1 + share)]
    runs = []
    for target, factor in planned:
        run = subject.run(change := f"{target}*={factor.normalize():f}")
        runs.append(replace(run, changes=(change,), labels=run.labels | {"settings": {f"{target} *": float(factor)}}))
    # A factor of 1 finds a wrong subscript before any solve, and can't put a value out of its bounds.
    sample = replace(subject.run("base"), changes=tuple(f"{target}*=1" for target in inputs))
    with _told_as_of(), inquiry(subject, sample, 1 + len(runs)) as asked:
        base, cases = asked.base(restricted=False), list[report.Case]()
        if has_answer(base):
            for (target, factor), result in zip(planned, asked.solve(runs), strict=True):
                # The place of a value that does not fit its parameter is in a text that the user never wrote.
                result["reason"] = result["reason"] and re.sub(r"--vary:\d+:\d+: ", "", result["reason"])
                cases.append(report.Case(target, inputs[target], float(factor), result))
            moved = [
                at for at, each in enumerate(cases) if has_answer(each.result) and design_changes(base, each.result)
            ]
            probe = Probe(kept=probes.design_of(base, design_names(base)))
            kept = [replace(runs[at], title=f"{runs[at].title} design kept", probe=probe) for at in moved]
            asked.study.expect(1 + len(runs) + len(kept))
            for at, result in zip(moved, asked.solve(kept, listed=False), strict=True):
                cases[at].kept = result
                if result["status"] == "failed":
                    asked.study.tell(f"the base's design could not be tried at {runs[at].title}: {result['reason']}")
    return report.findings(base, cases, float(share)), asked.study.table


@contextmanager
def _told_as_of() -> Iterator[None]:
    """A run's changes are checked as a sweep's, whose errors point at `--vary`."""
    try:
        yield
    except ClscError as error:
        error.diagnostics[:] = [replace(it, file="--of") if it.file == "--vary" else it for it in error.diagnostics]
        raise


def _share(by: str | float) -> Decimal:
    """In decimals, so that 20% down is 0.8."""
    text = repr(float(by)) if isinstance(by, numbers.Real) else str(by).strip()
    share = grid.decimal(text)
    if share is None or not 0 < share <= 1 or (share == 1 and "%" not in text):
        hint = "Write a share above 0 and up to 100%, such as 20% or 0.2."
        raise usage_error(f"an input can't be moved down and up by `{by}`", hint)
    return share


def _inputs(checked: Checked, of: Sequence[str]) -> dict[str, str]:
    """Each parameter, perhaps with subscripts, and its description."""
    known, found = choices.numeric_parameters(checked.model), dict[str, str]()
    targets = [each.strip() for text in of for each in grid.split(text, ",")]
    if not targets:
        raise usage_error("there is no input to vary", "Name a parameter with --of, such as `--of demand`.")
    for target in targets:
        named = re.fullmatch(r"([^\s\[]+)\s*(\[.*\])?", target)
        if not named or named[1] not in known:
            name, offered = named[1] if named else target, listing([f"`{each}`" for each in known], most=20)
            hint = sentences(nearest(name, known), offered and f"It has {offered}.")
            raise usage_error(f"the model has no parameter `{name}` that holds numbers", hint)
        with _told_as_of():
            grid.checked_changes(checked, [f"{target}*=1"], Log())
        found[target] = checked.model.declarations[named[1]].description
    return found
