"""`clsc alternatives`: the best designs in order, how they differ, and what they all share."""

from __future__ import annotations

from functools import cmp_to_key, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from clsc.backends.reports import tables
from clsc.backends.reports.questions import changes, optima
from clsc.backends.reports.questions.differences import entries, in_the_mean
from clsc.backends.reports.questions.findings import Findings, titled
from clsc.backends.reports.questions.optima import Difference
from clsc.backends.reports.tables import ReportTable
from clsc.backends.reports.wording import keyed, number
from clsc.backends.results.schema import FORMAT, Entry, ResultDict
from clsc.dsl.diagnostics import listing

if TYPE_CHECKING:
    from clsc.backends.reports.document import Section

Design = dict[tuple[Any, ...], None]
"""The name and the key of each binary that is 1, in order."""


def ranking(found: list[ResultDict]) -> list[int]:
    """The places of the results, the best first. Only an open gap can put them out of the order of their search."""

    def compare(one: int, other: int) -> int:
        difference = Difference.of(found[other], found[one])
        cost = optima.sign(found[one]) * difference.value if difference else 0
        return (cost > 0) - (cost < 0)

    return sorted(range(len(found)), key=cmp_to_key(compare))


def findings(found: list[ResultDict], last: ResultDict | None, names: list[str], distance: int) -> Findings:
    """`found` is in the order of the search. `last` is the run that ended it with no answer, if one did."""
    runs = [found[place] for place in ranking(found)]
    first = runs[0] if runs else last
    assert first is not None
    designs = [_design(run, names) for run in runs]
    shared = [each for each in designs[0] if all(each in other for other in designs)] if runs else []
    doubts = _doubts(found, last, distance)
    fields: Entry = {
        "format": FORMAT,
        "of": names,
        "differ": distance,
        "sense": optima.sense(first),
        "complete": last is not None and last["status"] == "infeasible",
        "in_doubt": bool(doubts),
        "shared": list(map(_entry, shared)),
        "designs": [_described(runs[0], run, designs[0], own) for run, own in zip(runs, designs, strict=True)],
        "runs": runs or [first],
    }
    of = listing([f"`{each}`" for each in names])
    apart = f" at least {distance} of" if distance > 1 else ""
    facts = [
        ("question", f"Which are the best designs that differ in{apart} {of}?"),
        *optima.conditions(found[0] if runs else first),
    ]
    told = Findings(titled("Alternatives", first.get("title")), first["status"], fields, facts, fields["runs"])
    if not runs:
        fields["in_doubt"] = first["status"] == "no_solution"
        facts.append(("answer", optima.no_base(first)))
        told.tables = tables.diagnosis(first)
        return told
    facts.append(("answer", _verdict(runs)))
    if fields["complete"]:
        others = "other design is feasible" if distance == 1 else "feasible design is that far from each of these"
        facts.append(("complete", f"No {others}."))
    if runs[1:]:
        common = (
            f"All choose {listing(list(map(_label, shared)))}." if shared else "No choice is common to all of them."
        )
        facts.append(("shared", common))
    facts += [("doubt", f"{' '.join(doubts)} {optima.NARROWING}")] if doubts else []
    told.tables = [_ranked(runs, fields["designs"])]
    told.details, told.drawings = partial(_details, runs, designs), partial(_drawings, runs, designs, shared)
    return told


def _design(result: ResultDict, names: list[str]) -> Design:
    return dict.fromkeys((name, *each["key"]) for name in names for each in entries(result["values"][name]))


def _entry(choice: tuple[Any, ...]) -> Entry:
    return {"name": choice[0], "key": list(choice[1:])}


def _label(choice: tuple[Any, ...]) -> str:
    return keyed(_entry(choice))


def _planned(run: ResultDict) -> float | None:
    """Under a tolerance, a run's `objective` may be the optimum of another design than its own."""
    return next(iter(optima.in_the_plan(run, first=True).values()), None) if run["stage_names"] else None


def _described(best: ResultDict, run: ResultDict, best_design: Design, design: Design) -> Entry:
    return {
        "objective": _planned(run),
        "difference": optima.change(_planned(best), _planned(run)),
        "chosen": list(map(_entry, design)),
        "added": [_entry(each) for each in design if each not in best_design],
        "removed": [_entry(each) for each in best_design if each not in design],
    }


def _verdict(runs: list[ResultDict]) -> str:
    best = runs[0]
    if not best["stage_names"]:
        return "The model has no objective, so any design is as good as another."
    if optima.uses_tolerance(*runs):
        rule = "Each design is the best by the later objectives, among those within the tolerance of the best one left."
        return f"The first has {optima.objective_name(best)} = {number(_planned(best))}. {rule}"
    sentence = f"The best has {optima.value_text(best)}."
    if not runs[1:] or not (step := Difference.of(best, runs[1])):
        return sentence
    if not step.value:
        return f"{sentence} The second has the same."
    share = f" ({number(100 * abs(step.value / best['objective']), 3)}%)" if best["objective"] else ""
    return f"{sentence} The second is worse by {number(abs(step.value), 7)}{share}."


def _doubts(found: list[ResultDict], last: ResultDict | None, distance: int) -> list[str]:
    """A run's bound holds for every design that was still allowed, so also for all that were found after it."""
    doubts = []
    steps = [step for own, later in pairwise(found) if (step := Difference.of(own, later))]
    if any(step.in_doubt or optima.sign(found[0]) * step.value < 0 for step in steps):
        doubts.append("The gaps leave the order in doubt.")
    # With a distance of 1, a design that is not listed was allowed in the last run.
    open_runs = [each for each in (found[-1:] if distance == 1 else found) if _is_open(each)]
    if open_runs and not (distance == 1 and last and last["status"] == "infeasible"):
        bound = open_runs[0]["bound"]
        reach = "be better" if bound is None else f"reach {number(bound)}"
        doubts.append(f"A design that is not listed may {reach}, and so deserve a place.")
    elif not all(map(optima.later_are_proved, found)):
        doubts.append("A later objective is not proved optimal.")
    if last and last["status"] != "infeasible" and found:
        doubts.append("There may be more designs, but the search for the next ended with none.")
    return doubts


def _is_open(result: ResultDict) -> bool:
    own = Difference.of(result, result)
    return own is not None and own.in_doubt


def _ranked(runs: list[ResultDict], designs: list[Entry]) -> ReportTable:
    later = optima.in_the_plan(runs[0], first=False)
    rows = []
    for rank, (run, design) in enumerate(zip(runs, designs, strict=True), 1):
        ways = (("with", design["added"]), ("without", design["removed"]))
        told = "; ".join(f"{word} {listing(list(map(keyed, own)), most=20)}" for word, own in ways if own)
        told = told or f"the best: {listing(list(map(keyed, design['chosen'])), most=20) or 'nothing is chosen'}"
        gap = tables.as_share(run["gap"] if _is_open(run) else None)
        finals = map(optima.in_the_plan(run, first=False).get, later)
        rows.append([rank, design["objective"], design["difference"], *finals, gap, told])
    columns = ["rank", optima.objective_name(runs[0]), "difference", *later, "gap", "beside the best"]
    return ReportTable("Designs", columns, rows, keys=1).trimmed()


def _details(runs: list[ResultDict], designs: list[Design]) -> list[ReportTable]:
    ranks = [f"design {rank}" for rank in range(1, len(runs) + 1)]
    choices = {choice: [int(choice in each) for each in designs] for design in designs for choice in design}
    rows = [
        [_label(choice), *marks, sum(marks)] for choice, marks in sorted(choices.items(), key=lambda it: -sum(it[1]))
    ]
    means = [in_the_mean(run)["values"] for run in runs]
    single = [
        [name, *(each[name] for each in means)] for name, value in means[0].items() if not isinstance(value, list)
    ]
    return [
        ReportTable("Choices", ["decision", *ranks, "designs"], rows, "1 where a design takes it", keys=1),
        ReportTable("Single figures", ["name", *ranks], single, keys=1),
    ]


def _drawings(runs: list[ResultDict], designs: list[Design], shared: list[tuple[Any, ...]]) -> list[Section]:
    """A map of the sites, grouped by the designs that have them."""
    layers: dict[str, tuple[str, list[Entry]]] = {}
    for choice in dict.fromkeys([*shared, *(each for design in designs for each in design)]):
        ranks = [str(rank) for rank, design in enumerate(designs, 1) if choice in design]
        where = "all designs" if len(ranks) == len(designs) else f"design{'s' if ranks[1:] else ''} {listing(ranks)}"
        layers.setdefault(f"{choice[0]}, in {where}", (choice[0], []))[1].append({"key": list(choice[1:]), "value": 1})
    best = in_the_mean(runs[0])
    return [changes.map_of(changes.layered(layers, best, best))]
