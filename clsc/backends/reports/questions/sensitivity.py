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
from clsc.dsl.diagnostics import listing, sentences

if TYPE_CHECKING:
    from clsc.backends.reports.document import Section

Moves = dict[str, list[float | None]]
"""For the first objective and each later figure, its difference from the base in each case."""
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
    results = [base, *(each.result for each in cases)]
    name, with_first = optima.optimum_name(*results), optima.uses_tolerance(*results)
    entries = [_entry(base, case, run, with_first) for run, case in enumerate(cases, 2)]
    moves = {name: [each["difference"] for each in entries]}
    for later in optima.in_the_plan(base, with_first):
        moves[later] = [each["later"].get(later) for each in entries]
    swings = {figure: _swings(entries, own) for figure, own in moves.items()}
    order = sorted(range(len(cases)), key=lambda at: [-each[cases[at].input] for each in swings.values()])
    ranked, moves = [entries[at] for at in order], {figure: [own[at] for at in order] for figure, own in moves.items()}
    fields: Entry = {"format": FORMAT, "by": share, "sense": optima.sense(base), "cases": entries}
    fields["runs"], by = results, f"{number(100 * share)}%"
    facts = [("question", f"What if each input were {by} lower or higher, one at a time?"), *optima.conditions(base)]
    found = Findings(titled("Sensitivity", base.get("title")), base["status"], fields, facts, fields["runs"])
    if not cases:
        facts.append(("answer", optima.no_base(base)))
        found.tables = tables.diagnosis(base)
        return found
    facts.append(("base", f"{optima.value_text(base)}."))
    for place, figure in enumerate(moves):
        if sentence := _verdict(figure, ranked, moves[figure], swings[figure]):
            facts.append(("then" if place else "answer", sentence))
    facts += [("no answer", f"{_label(each)}: {each['reason']}.") for each in ranked if each["reason"]]
    facts += [*_design_facts(ranked), *_doubts(base, cases, entries)]
    found.tables = [_table(ranked, moves), _design_table(ranked, name)]
    found.drawings = partial(_drawings, ranked, moves, by)
    return found


def _entry(base: ResultDict, case: Case, run: int, with_first: bool) -> Entry:
    result, solved = case.result, has_answer(case.result)
    before, after = (optima.in_the_plan(each, with_first) for each in (base, result))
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
        "later": {name: optima.change(value, after.get(name)) for name, value in before.items()},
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
    later = zip(result["stages"][1:], kept["stages"][1:], strict=False)
    same_later = all(number(own) == number(other) for own, other in later)
    if optima.uses_tolerance(result, kept):
        # The base's design may be worse by the first objective, and still within the tolerance.
        return "changes" if not same_later and optima.is_proved(result) and optima.is_proved(kept) else "in doubt"
    if (loss.least if optima.sign(result) > 0 else -loss.most) > 0:
        return "changes"
    if optima.sign(result) * loss.value > 0 or not (optima.is_proved(result) and optima.is_proved(kept)):
        return "in doubt"
    return "tie" if same_later else "changes"


def _swings(entries: list[Entry], moves: list[float | None]) -> dict[str, float]:
    """For each input, from the lowest to the highest of its cases and the base."""
    ends: dict[str, list[float]] = {}
    for entry, move in zip(entries, moves, strict=True):
        ends.setdefault(entry["input"], [0]).append(move or 0)
    return {name: max(each) - min(each) for name, each in ends.items()}


def _label(entry: Entry) -> str:
    return f"{entry['input']} {signed(round(100 * (entry['factor'] - 1), 9))}%"


def _verdict(figure: str, ranked: list[Entry], moves: list[float | None], swings: dict[str, float]) -> str:
    first = max(swings, key=swings.__getitem__)
    if not swings[first]:
        return f"No case that has an answer moves {figure}." if set(moves) != {None} else ""
    own = (
        (each, move) for each, move in zip(ranked, moves, strict=True) if each["input"] == first and move is not None
    )
    told = [f"by {signed(move)} when it is {'higher' if each['factor'] > 1 else 'lower'}" for each, move in own]
    rivals = [each for each in swings if number(swings[each], 7) == number(swings[first], 7)]
    most = "" if len(swings) == 1 else "No input moves it more." if rivals[1:] else "That is the widest swing."
    return sentences(f"{first} moves {figure} {listing(told)}.", most)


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
    unproved = not all(
        optima.later_are_proved(each) for each in (base, *(it.result for it in cases)) if has_answer(each)
    )
    later = [("doubt", "A later objective is not proved optimal, so its differences are in doubt.")] if unproved else []
    if not differences:
        return later
    widest = max(max(each.most - each.value, each.value - each.least) for each in differences)
    extent = f"by up to {number(widest, 4)}" if widest < float("inf") else "by any amount"
    sentence = f"The gaps leave each difference uncertain {extent}."
    if unsure := [_label(each) for each in entries if each["in_doubt"] and each["difference"] is not None]:
        return [("doubt", f"{sentence} At {listing(unsure)}, even its sign is not proved. {optima.NARROWING}"), *later]
    return [("range", sentence), *later]


def _table(ranked: list[Entry], moves: Moves) -> ReportTable:
    name, *later = moves
    rows = []
    for each, *own in zip(ranked, *moves.values(), strict=True):
        status = each["status"].replace("_", " ") if each["status"] != "optimal" else ""
        rows.append([_label(each), each["objective"], *own, _DESIGNS[each["design"]], status, each["description"]])
    columns = ["case", name, "difference", *(f"change in {each}" for each in later), "design", "status", "meaning"]
    return ReportTable("Cases", columns, rows).trimmed()


def _design_table(ranked: list[Entry], name: str) -> ReportTable:
    rows: list[list[Any]] = []
    for each in ranked:
        if each["design"] != "tie" and (changes := each["design_changes"]):
            told = [f"{keyed(it)} = {number(it['b'])}" for it in changes]
            rows.append([_label(each), each["objective"], each["objective_if_kept"], listing(told, most=20)])
    note = "The design kept is the base's. It has no figure where it has no answer."
    return ReportTable("Where the design changes", ["case", name, "design kept", "what changes"], rows, note)


def _drawings(ranked: list[Entry], moves: Moves, by: str) -> list[Section]:
    """The tornado chart, with a view for each figure. It opens on the first that moves."""
    from clsc.backends.reports.document import Section

    views = [_tornado(figure, ranked, moves[figure], by) for figure in sorted(moves, key=lambda it: not any(moves[it]))]
    note = "The input with the widest swing comes first. A star marks a case in which the design changes."
    return [Section("summary", "Summary", [Figure("tornado", "Tornado chart", views, note)])]


def _tornado(figure: str, ranked: list[Entry], moves: list[float | None], by: str) -> View:
    """Its bars are grouped, as both of an input's may point the same way."""
    swings, data = _swings(ranked, moves), []
    inputs = sorted(swings, key=lambda name: -swings[name])
    for place, (word, higher) in enumerate((("lower", False), ("higher", True))):
        own = [(each, move) for each, move in zip(ranked, moves, strict=True) if (each["factor"] > 1) == higher]
        texts = [each["status"].replace("_", " ") if each["reason"] else signed(move) for each, move in own]
        marks = [" *" if each["design"] in ("changes", "must change") else "" for each, _ in own]
        told = [f"{_label(each)}: {each['reason'] or signed(move)}" for each, move in own]
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": f"{by} {word}",
            "y": [inputs.index(each["input"]) for each, _ in own],
            "x": [move or 0 for _, move in own],
            "text": [text + mark for text, mark in zip(texts, marks, strict=True)],
            "textposition": "auto",
            "cliponaxis": False,
            "marker": {"color": figures.colour(place)},
        }
        data.append(bars | figures.hover(list(map(figures.literal, told))))
    layout = {
        "height": 130 + 56 * len(inputs),
        "barmode": "group",
        "yaxis": figures.labelled_rows(inputs),
        "xaxis": figures.axis(f"change in {figure}", zeroline=True, fixedrange=True),
    }
    return View(figure, data, layout)
