"""`clsc sensitivity`: the objective with each input down and up, one at a time, and whether the design holds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from clsc.backends.reports import figures, tables
from clsc.backends.reports.figures import Figure, View
from clsc.backends.reports.questions import optima
from clsc.backends.reports.questions.differences import design_changes, design_names
from clsc.backends.reports.questions.findings import Findings, titled
from clsc.backends.reports.questions.optima import Difference, signed
from clsc.backends.reports.tables import ReportTable
from clsc.backends.reports.wording import keyed, number
from clsc.backends.results.schema import FORMAT, Entry, ResultDict, has_answer
from clsc.dsl.diagnostics import listing

if TYPE_CHECKING:
    from clsc.backends.reports.document import Section

_DESIGNS = {
    "stays": "stays",
    "tie": "stays; another is as good",
    "changes": "changes",
    "must change": "must change",
    "in doubt": "in doubt",
    None: "",
}


@dataclass
class Case:
    """One input times one factor. `kept` is its result with the base's design, if its own design is another."""

    input: str
    description: str
    factor: float
    result: ResultDict
    kept: ResultDict | None = None


def findings(base: ResultDict, cases: list[Case], share: float) -> Findings:
    """With no answer for the base, there are no cases."""
    entries = [_entry(base, case, run) for run, case in enumerate(cases, 2)]
    swings = {each.input: _swing([it for it in entries if it["input"] == each.input]) for each in cases}
    ranked = sorted(entries, key=lambda each: -swings[each["input"]])
    fields: Entry = {"format": FORMAT, "by": share, "sense": optima.sense(base), "cases": entries}
    fields["runs"] = [base, *(each.result for each in cases)]
    by, name = f"{number(100 * share)}%", optima.objective_name(base)
    facts = [("question", f"What if each input were {by} lower or higher, one at a time?"), *optima.conditions(base)]
    found = Findings(titled("Sensitivity", base.get("title")), base["status"], fields, facts, fields["runs"])
    if not cases:
        facts.append(
            ("answer", f"There is nothing to compare with. As it stands, the model is {optima.no_answer(base)}.")
        )
        found.tables = tables.diagnosis(base)
        return found
    facts.append(("base", f"{optima.value_text(base)}."))
    facts += [*_verdict(ranked, name, swings), *_design_facts(ranked), *_doubts(base, cases, entries)]
    found.tables = [_table(ranked, name), _design_table(ranked, name)]
    found.drawings = partial(_drawings, ranked, name, by)
    return found


def _entry(base: ResultDict, case: Case, run: int) -> Entry:
    result, solved = case.result, has_answer(case.result)
    return {
        "input": case.input,
        "description": case.description,
        "factor": case.factor,
        "run": run,
        "status": result["status"],
        "reason": None if solved else optima.no_answer(result),
        "objective": result["objective"],
        **optima.fields(Difference.of(base, result)),
        **({"in_doubt": True} if result["status"] == "no_solution" else {}),
        "design": _design(case) if solved and design_names(base) else None,
        "design_changes": design_changes(base, result) if solved else [],
        "objective_if_kept": case.kept and case.kept["objective"],
    }


def _design(case: Case) -> str:
    """Another design may only be a tie, or the luck of a search that was not finished."""
    result, kept = case.result, case.kept
    if kept is None:
        return "stays" if optima.is_proved(result) else "in doubt"
    if kept["status"] == "infeasible":
        return "must change"
    if (loss := Difference.of(result, kept)) is None:
        return "in doubt"
    if (loss.least if optima.sign(result) > 0 else -loss.most) > 0:
        return "changes"
    if optima.sign(result) * loss.value > 0 or not (optima.is_proved(result) and optima.is_proved(kept)):
        return "in doubt"
    later = zip(result["stages"][1:], kept["stages"][1:], strict=False)
    return "tie" if all(number(own) == number(other) for own, other in later) else "changes"


def _swing(entries: list[Entry]) -> float:
    """From the lowest to the highest of its cases and the base."""
    ends: list[float] = [0, *(each["difference"] or 0 for each in entries)]
    return max(ends) - min(ends)


def _label(entry: Entry) -> str:
    return f"{entry['input']} {signed(round(100 * (entry['factor'] - 1), 9))}%"


def _verdict(ranked: list[Entry], name: str, swings: dict[str, float]) -> list[tuple[str, str]]:
    lines, first = [], ranked[0]["input"]
    if swings[first]:
        own = (each for each in ranked if each["input"] == first and each["difference"] is not None)
        moves = [
            f"by {signed(each['difference'])} when it is {'higher' if each['factor'] > 1 else 'lower'}" for each in own
        ]
        rivals = [each for each in swings if number(swings[each], 7) == number(swings[first], 7)]
        most = "" if len(swings) == 1 else "No input moves it more. " if rivals[1:] else "That is the widest swing. "
        lines.append(("answer", f"{first} moves {name} {listing(moves)}. {most}".strip()))
    elif any(each["difference"] is not None for each in ranked):
        lines.append(("answer", f"No case that has an answer moves {name}."))
    return lines + [("no answer", f"{_label(each)}: {each['reason']}.") for each in ranked if each["reason"]]


def _design_facts(ranked: list[Entry]) -> list[tuple[str, str]]:
    def cases(*verdicts: str) -> str:
        return listing([_label(each) for each in ranked if each["design"] in verdicts])

    told = [
        cases("changes") and f"A better one exists at {cases('changes')}.",
        cases("must change") and f"The base's is infeasible at {cases('must change')}.",
        cases("in doubt") and f"It is in doubt at {cases('in doubt')}.",
    ]
    if cases("stays", "tie"):
        inexact = any(len(set(each["difference_range"] or ())) > 1 for each in ranked)
        where = f"{'every other' if any(told) else 'every'} case that has an answer"
        told.append(f"The base's stays the best{', to within 0.01%,' if inexact else ''} in {where}.")
    return [("design", " ".join(filter(None, told)))] if any(told) else []


def _doubts(base: ResultDict, cases: list[Case], entries: list[Entry]) -> list[tuple[str, str]]:
    differences = [each for case in cases if (each := Difference.of(base, case.result)) and each.range_text()]
    if not differences:
        return []
    widest = max(max(each.most - each.value, each.value - each.least) for each in differences)
    extent = f"by up to {number(widest, 4)}" if widest < float("inf") else "by any amount"
    sentence = f"The gaps leave each difference uncertain {extent}."
    if unsure := [_label(each) for each in entries if each["in_doubt"] and each["difference"] is not None]:
        return [("doubt", f"{sentence} At {listing(unsure)}, even its sign is not proved. {optima.NARROWING}")]
    return [("range", sentence)]


def _table(ranked: list[Entry], name: str) -> ReportTable:
    rows = [
        [
            _label(each),
            each["objective"],
            each["difference"],
            _DESIGNS[each["design"]],
            each["status"].replace("_", " ") if each["status"] != "optimal" else "",
            each["description"],
        ]
        for each in ranked
    ]
    return ReportTable("Cases", ["case", name, "difference", "design", "status", "meaning"], rows).trimmed()


def _design_table(ranked: list[Entry], name: str) -> ReportTable:
    rows: list[list[Any]] = []
    for each in ranked:
        if each["design"] != "tie" and (changes := each["design_changes"]):
            told = [f"{keyed(it)} = {number(it['b'])}" for it in changes]
            rows.append([_label(each), each["objective"], each["objective_if_kept"], listing(told, most=20)])
    note = "The design kept is the base's. It has no figure where it has no answer."
    return ReportTable("Where the design changes", ["case", name, "design kept", "what changes"], rows, note)


def _drawings(ranked: list[Entry], name: str, by: str) -> list[Section]:
    """The tornado chart. Its bars are grouped, as both of an input's may point the same way."""
    from clsc.backends.reports.document import Section

    inputs, data = list(dict.fromkeys(each["input"] for each in ranked)), []
    for place, (word, higher) in enumerate((("lower", False), ("higher", True))):
        own = [each for each in ranked if (each["factor"] > 1) == higher]
        texts = [each["status"].replace("_", " ") if each["reason"] else signed(each["difference"]) for each in own]
        marks = [" *" if each["design"] in ("changes", "must change") else "" for each in own]
        data.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": f"{by} {word}",
                "y": [inputs.index(each["input"]) for each in own],
                "x": [each["difference"] or 0 for each in own],
                "text": [text + mark for text, mark in zip(texts, marks, strict=True)],
                "textposition": "auto",
                "cliponaxis": False,
                "marker": {"color": figures.colour(place)},
                **figures.hover(
                    [figures.literal(f"{_label(each)}: {each['reason'] or number(each['objective'])}") for each in own]
                ),
            }
        )
    layout = {
        "height": 130 + 56 * len(inputs),
        "barmode": "group",
        "yaxis": figures.labelled_rows(inputs),
        "xaxis": figures.axis(f"change in {name}", zeroline=True, fixedrange=True),
    }
    note = "The input with the widest swing comes first. A star marks a case in which the design changes."
    return [Section("summary", "Summary", [Figure("tornado", "Tornado chart", [View("", data, layout)], note)])]
