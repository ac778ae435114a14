"""The page's map and Sankey diagram: of the answer or, with outcomes, of their mean and of each one that fits.

The values' peaks over all outcomes decide the colours, the slices and the map's scale, so outcomes can be compared.
"""

import json
from dataclasses import replace
from itertools import chain

from clsc.backends.reports import maps, sankey
from clsc.backends.reports.document import Section
from clsc.backends.reports.figures import Figure, OutcomeViews, View
from clsc.backends.reports.outcomes import Extracted, Outcomes
from clsc.backends.reports.wording import chance, number, shortened
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import sentences

MOST_BYTES = 5_000_000
"""For the views of single outcomes. The first of them is drawn whatever it takes."""
MOST_OUTCOMES = 200
_WORST_KEPT = 5
_MEAN = "The mean over the outcomes, weighted by probability, which need not be the plan in any of them."
_SCALES = {"map": "All outcomes are drawn to one scale.", "sankey": "Each outcome is drawn to a scale of its own."}


def section(result: ResultDict) -> Section:
    return Section("network", "Network", [*figures(result)])


def figures(result: ResultDict) -> list[Figure]:
    if not (outcomes := Outcomes.of(result)):
        return [maps.figure(result), sankey.figure(result)]
    if "extract" in outcomes.about:
        outcomes = Extracted(result)
    peaks = outcomes.collapsed(outcomes.peaks())
    later = [peaks["names"][name] for name in outcomes.varying() if name in peaks["names"] and peaks["values"][name]]
    flowing = any("route" in about for about in later)
    located = flowing or any(position["places"] for about in later for position in about["positions"])
    drawers = [(maps.figure, located), (sankey.figure, flowing)]
    drawn = [draw(peaks, outcomes.means if varies else None) for draw, varies in drawers]
    varying = {place: draw for place, (draw, varies) in enumerate(drawers) if varies and drawn[place].views}
    if not varying:
        return drawn
    wanted = _by_interest(outcomes)[:MOST_OUTCOMES]
    views: dict[int, dict[int, list[View]]] = {}
    room, sliced = MOST_BYTES, True
    for outcome, values in zip(wanted, outcomes.each(wanted), strict=True):
        own = {place: draw(peaks, values, sliced).views for place, draw in varying.items()}
        size = len(json.dumps([vars(view) for each in own.values() for view in each], separators=(",", ":")))
        if views and size > room:
            break
        # More outcomes are worth more than slices of each.
        sliced = sliced and (bool(views) or size * len(wanted) <= MOST_BYTES)
        views[outcome], room = own, room - size
    shown = [outcome for outcome in outcomes.worst_first if outcome in views]
    for place in varying:
        figure = drawn[place]
        choices = [OutcomeViews(_label(outcomes, outcome), views[outcome][place]) for outcome in shown]
        whole = all(len(each.views) == len(figure.views) for each in choices)
        note = sentences(figure.note, _SCALES[figure.name], *_left_out(outcomes, len(shown), whole))
        means = [replace(view, note=sentences(_MEAN, view.note)) for view in figure.views]
        drawn[place] = replace(figure, views=means, note=note, outcomes=choices)
    return drawn


def _by_interest(outcomes: Outcomes) -> list[int]:
    """The worst, the best, the next worst, and then ever finer steps of rank, so that any first few span the range."""
    ranked = outcomes.drawable()
    last = len(ranked) - 1
    steps = (last * odd // 2**depth for depth in range(1, last.bit_length() + 1) for odd in range(1, 2**depth, 2))
    ranks = chain([0, last, last // 2], range(min(_WORST_KEPT, last)), steps)
    return [ranked[rank] for rank in dict.fromkeys(ranks)]


def _label(outcomes: Outcomes, place: int) -> str:
    name = f"{shortened(outcomes.label(place), 40)} ({chance(outcomes.probabilities[place])})"
    if not outcomes.figures:
        return name
    rank = {outcomes.worst_first[-1]: "best: ", outcomes.worst_first[0]: "worst: "}.get(place, "")
    return f"{rank}{name}, {shortened(outcomes.figure, 24)} {number(outcomes.figures[place], 6)}"


def _left_out(outcomes: Outcomes, shown: int, whole: bool) -> list[str]:
    notes = []
    if shown < len(outcomes):
        which = "the worst and others" if outcomes.figures else "some"
        which = f", {which} from across the range" if shown > 1 else ", the worst" * bool(outcomes.figures)
        holder = "a study's folder" if isinstance(outcomes, Extracted) else "an .xlsx report"
        notes.append(f"This page draws {shown:,} of {len(outcomes):,} outcomes{which}; {holder} holds them all.")
    if not whole:
        notes.append(f"Only the mean and the {'worst' if outcomes.figures else 'first'} have every choice under Show.")
    return notes
