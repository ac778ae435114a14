"""The lines at the top of a study's report: what was optimised, which run is best, and which have no answer."""

from collections import Counter
from dataclasses import replace

from clsc.backends.reports import ranking, scenarios, spread
from clsc.backends.reports.aims import Aim
from clsc.backends.reports.comparison import RunComparison, same, setting_text, status_word
from clsc.backends.reports.ranking import Ranking
from clsc.backends.reports.wording import amount, description, number, shortened
from clsc.backends.results.schema import ResultDict, has_answer
from clsc.dsl.diagnostics import count, listing

Lines = list[tuple[str, str]]

_MOST_NAMED = 6
_MOST_PARTS = 3
_MOST_REASONS = 5
_LONGEST_REASON = 400


def facts(runs: RunComparison) -> Lines:
    statuses = Counter(map(status_word, runs.runs))
    tally = ", ".join(f"{times:,} {status}" for status, times in statuses.most_common())
    return [
        *(_front(runs) if runs.is_front else _sweep(runs)),
        *_unanswered(runs),
        ("runs", f"{len(runs.runs):,}: {tally}" if len(statuses) > 1 else tally or "0"),
        *_changed(runs),
        *_uncertainty(runs),
    ]


def named(runs: RunComparison, places: list[int]) -> str:
    """Parted by semicolons, since a name may have commas."""
    more = f"; and {len(places) - _MOST_NAMED:,} more" if places[_MOST_NAMED:] else ""
    return "; ".join(runs.names[place] for place in places[:_MOST_NAMED]) + more


def _sweep(runs: RunComparison) -> Lines:
    lines = [("then" if place else "objective", str(aim)) for place, aim in enumerate(runs.aims)]
    if found := ranking.of_sweep(runs):
        return [*lines, *_best(runs, found), *_doubts(runs, found)]
    lines.append(("best", f"None is named, because {ranking.obstacle(runs)}."))
    if runs.answered and runs.aims and not runs.aims[0].sense:
        for aim in (replace(runs.aims[0], sense=sense) for sense in ("minimize", "maximize")):
            lines.append((aim.extreme, _leading(runs, aim, runs.answered)))
    return lines


def _leading(runs: RunComparison, aim: Aim, places: list[int], column: str = "") -> str:
    leaders = ranking.leaders(runs, aim, places, column)
    value = runs.figures[column or aim.column][leaders[0]]
    return f"{named(runs, leaders)} ({aim.name} = {amount(value, aim.unit)})"


def _best(runs: RunComparison, found: Ranking) -> Lines:
    aim, best = runs.aims[0], found.best
    if not runs.answered[1:]:
        text = f"{named(runs, best)} is the only run with an answer: {aim.name} = {amount(found.value, aim.unit)}."
    elif best[1:]:
        who = f"all {len(best):,} runs with an answer" if best == runs.answered else named(runs, best)
        text = f"A tie: {who}. They have the {aim.extreme} {aim.name}, {amount(found.value, aim.unit)}."
    else:
        text = f"{named(runs, best)} has the {aim.extreme} {aim.name}, {amount(found.value, aim.unit)}."
    if found.deciders:
        others = count(len(found.level) - len(best), "other run does", "other runs do")
        wins = ", and then ".join(
            f"the {each.extreme} {each.name}, {number(runs.measures[each.column][best[0]])}" for each in found.deciders
        )
        text += f" {others} as well on that, but among them {'these have' if best[1:] else 'it has'} {wins}."
    lines = [(found.word, text)]
    if rest := sorted(set(runs.answered) - set(found.level)):
        behind = ranking.leaders(runs, aim, rest)[0]
        second = runs.measures["objective"][behind]
        margin = f"{number(abs(second - found.value))} {'less' if second < found.value else 'more'}"
        label = "next found" if any(runs.runs[place].get("gap") != 0 for place in rest) else "next"
        lines.append(("after those" if found.deciders else label, f"{_leading(runs, aim, rest)}, which is {margin}."))
        lines += _why(runs, best[0], behind)
    finals = runs.measures.get(column := "objective in this plan")
    if finals and all(finals[place] is not None for place in runs.answered):
        text = f"Later stages gave up some {aim.name}, and the figures above are from before that. After it, the "
        lines.append(("in the plans", f"{text}{aim.extreme} is that of {_leading(runs, aim, runs.answered, column)}."))
    return lines


def _why(runs: RunComparison, best: int, behind: int) -> Lines:
    """The parts of the objective in which two runs differ most."""
    own, other = _parts(runs.runs[best]), _parts(runs.runs[behind])
    if len(own) < 2 or own.keys() != other.keys():
        return []
    gains = {name: runs.aims[0].sign * (other[name] - own[name]) for name in own if not same(own[name], other[name])}
    told = []
    for name in sorted(gains, key=lambda name: -abs(gains[name])):
        meaning = description(runs.runs[best], name)
        part = f"{name} ({meaning})" if meaning else name
        told.append(f"{number(abs(gains[name]))} {'better' if gains[name] > 0 else 'worse'} in {part}")
    rest = f", and differs by less in {count(len(told) - _MOST_PARTS, 'other part')}" if told[_MOST_PARTS:] else ""
    text = f"{runs.names[best]} leads {runs.names[behind]} by being {listing(told[:_MOST_PARTS])}{rest}."
    return [("why", text)] if told else []


def _parts(run: ResultDict) -> dict[str, float]:
    """The objective's first split. Empty if it does not add up, as after a later stage or for a worst case."""
    parts = run.get("parts", [])
    depth = 0
    while sum(part["depth"] == depth for part in parts) == 1:
        depth += 1
    found = {part["name"]: part["value"] or 0 for part in parts if part["depth"] == depth}
    return found if same(sum(found.values()), run["objective"]) else {}


def _doubts(runs: RunComparison, found: Ranking) -> Lines:
    doubts = []
    if found.rivals:
        doubts.append(f"A longer search or a smaller gap could put another run first: {named(runs, found.rivals)}.")
    if found.unknown:
        doubts.append(f"A run with no answer may be better: {named(runs, found.unknown)}.")
    if runs.weights_differ:
        doubts.append("The runs weigh their goals differently, so their deviations are not on one scale.")
    if runs.answered[1:] and any(run.get("outcomes", {}).get("sampled") for run in runs.runs):
        doubts.append("The outcomes are a sample, so a small difference may be chance.")
    return [("in doubt", text) for text in doubts]


def _front(runs: RunComparison) -> Lines:
    lines = [("against" if place else "traded", str(aim)) for place, aim in enumerate(runs.aims)]
    points = [place for place in runs.answered if all(cells[place] is not None for cells in runs.objectives.values())]
    if not points or not runs.objectives:
        return lines
    if points[1:]:
        lines.append(("best", f"None of the {len(points):,} points is best: each gives up one objective for another."))
    else:
        lines.append(("best", "Only one point was found."))
    lines += [(f"{aim.extreme} found", _leading(runs, aim, points)) for aim in runs.aims if aim.sense]
    if unproved := [place for place in points if runs.runs[place]["status"] != "optimal"]:
        lines.append(("in doubt", f"Not proved optimal, so a better point may exist: {named(runs, unproved)}."))
    return lines


def _unanswered(runs: RunComparison) -> Lines:
    groups: dict[str, list[int]] = {}
    for place, run in enumerate(runs.runs):
        if not has_answer(run):
            why = ": ".join(filter(None, [status_word(run), shortened(runs.reason(place), _LONGEST_REASON)]))
            groups.setdefault(why, []).append(place)
    lines = [f"{named(runs, places)} — {why}" for why, places in list(groups.items())[:_MOST_REASONS]]
    if rest := [place for places in list(groups.values())[_MOST_REASONS:] for place in places]:
        lines.append(f"{named(runs, rest)} — the table of runs says why")
    return [("no answer", text) for text in lines]


def _changed(runs: RunComparison) -> Lines:
    varied = [runs.described(name) for name, cells in runs.varied.items() if len(set(cells)) > 1]
    constant = [
        ("scenario " if name == "scenario" else "") + setting_text(name, cells[0])
        for name, cells in runs.varied.items()
        if len(set(cells)) == 1
    ]
    listed = {"varied": varied, "in every run": [*constant, *scenarios.changes(runs).shared]}
    return [(label, "; ".join(items)) for label, items in listed.items() if items]


def _uncertainty(runs: RunComparison) -> Lines:
    lines = []
    if sizes := sorted({len(run["outcomes"]["keys"]) for run in runs.runs if run.get("outcomes")}):
        span = " to ".join(f"{size:,}" for size in dict.fromkeys([sizes[0], sizes[-1]]))
        lines.append(("outcomes", f"{span} in a run; a mean is weighted by probability"))
    return lines + next((spread.facts(run) for run in runs.runs if run.get("uncertain")), [])
