"""`alternatives`: the k best designs, each found with a no-good cut against every one before it."""

import numbers
from collections.abc import Sequence

from clsc.backends.reports.questions import alternatives as report
from clsc.backends.reports.questions.findings import Findings
from clsc.backends.results.schema import ResultDict, has_answer
from clsc.dsl import choices
from clsc.dsl.diagnostics import listing, usage_error
from clsc.dsl.model import CheckedModel
from clsc.studies import probes
from clsc.studies.questions.inquiry import Subject, inquiry
from clsc.studies.runs import Probe
from clsc.studies.table import StudyTable

_MOST = 1_000


def alternatives(subject: Subject, of: Sequence[str], count: int, differ: int) -> tuple[Findings, StudyTable]:
    """`count` includes the best. Each run needs the ones before it, so they go in turn."""
    for noun, value, most in (("number of designs", count, _MOST), ("number of binaries that differ", differ, 10**9)):
        if not (isinstance(value, numbers.Integral) and 1 <= value <= most):
            raise usage_error(f"the {noun} must be a whole number from 1 to {most:,}, not {value!r}")
    names, found = _binaries(subject.checked.model, of), list[ResultDict]()
    with inquiry(subject, subject.run("base"), count) as asked:
        last = asked.base(restricted=True)
        while has_answer(last):
            found.append(last)
            if len(found) == count:
                break
            probe = Probe(avoided=tuple(probes.design_of(each, names) for each in found), distance=int(differ))
            last = asked.solve_alone(subject.run(f"design {len(found) + 1}", probe))
        # The run that finds no more is no design, but it is all there is to show for a base with no answer.
        asked.rows = [asked.rows[place] for place in report.ranking(found)] or asked.rows
    return report.findings(found, None if has_answer(last) else last, names, int(differ)), asked.study.table


def _binaries(model: CheckedModel, of: Sequence[str]) -> list[str]:
    """With none named, all that there are."""
    known = choices.binaries(model)
    offer = f"Choose from {listing([f'`{each}`' for each in known], 'or', 20)}." if known else ""
    names = list(dict.fromkeys(each.strip() for text in of for each in text.split(",")))
    for name in names:
        if "[" in name:
            raise usage_error(f"--of takes whole variables, and `{name}` has subscripts", offer)
        if choices.variable(model, name).kind != "binary":
            raise usage_error(f"`{name}` is not a binary variable, so it is no choice between designs", offer)
        if name not in known:
            hint = offer or "Put it under `decide … first`."
            raise usage_error(f"`{name}` is decided in each outcome, so it is no part of one design", hint)
    if not known:
        which = "that is decided first " if model.outcomes else ""
        raise usage_error(f"the model has no binary variable {which}in which designs could differ")
    return names or known
