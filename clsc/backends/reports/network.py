"""The section with the map and the Sankey diagram, and the controls that drive them.

With outcomes, it has their mean and each one that fits. The values' peaks over all outcomes decide the layers and
the colours, so outcomes can be compared.
"""

import json
from dataclasses import replace
from itertools import chain

from clsc.backends.reports import maps, sankey, slicing
from clsc.backends.reports.controls import Control, Controls
from clsc.backends.reports.document import Section
from clsc.backends.reports.outcomes import Extracted, Outcomes
from clsc.backends.reports.packing import Packer, Rows
from clsc.backends.reports.slicing import Quantity
from clsc.backends.reports.wording import chance, number, shortened
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import sentences

MOST_BYTES = 5_000_000
"""For the amounts of single outcomes. The first of them is drawn whatever it takes."""
MOST_OUTCOMES = 200
_WORST_KEPT = 5


def section(result: ResultDict) -> Section:
    """Of the result, only `names`, `key_names`, `values` and `places` are needed. A page can hold one such section."""
    if (outcomes := Outcomes.of(result)) and "extract" in outcomes.about:
        outcomes = Extracted(result)
    peaks = outcomes.collapsed(outcomes.peaks()) if outcomes else result
    controls, places, flows = Controls(peaks), maps.Places(peaks), slicing.flows(peaks)
    layers = maps.layers_of(peaks, flows) if places.everywhere else []
    packer = Packer(flows, layers, places, controls)
    values = outcomes.means if outcomes else result["values"]
    rows = {each: [packer.rows(each, each.within(values))] for each in packer.quantities}
    notes = list(packer.notes)
    varying = [each for each in rows if outcomes and each.name in outcomes.varying()]
    if outcomes:
        shown = _add_outcomes(outcomes, packer, {each: rows[each] for each in varying})
        keys = [list(map(str, outcomes.keys[place])) for place in shown]
        everything = "all, drawn as their mean" if varying else "all"
        if shown and outcomes.varying():
            controls.add_outcome(Control("outcome", [_label(outcomes, place) for place in shown], keys, everything))
        notes.append(_left_out(outcomes, len(shown)) if varying else "")
    figures = [maps.figure(layers, places), sankey.figure(flows)]
    figures = [replace(figure, note=sentences(figure.note, *notes)) for figure in figures]
    return Section("network", "Network", [*figures], controls=controls, network=packer.data(rows, bool(varying)))


def _add_outcomes(outcomes: Outcomes, packer: Packer, rows: dict[Quantity, list[Rows]]) -> list[int]:
    """Adds the rows of the outcomes that fit, the worst first, and gives those outcomes."""
    wanted = _by_interest(outcomes)[:MOST_OUTCOMES]
    packed: dict[int, dict[Quantity, Rows]] = {}
    room = MOST_BYTES
    for outcome, values in zip(wanted, outcomes.each(wanted), strict=True):
        own = {each: packer.rows(each, each.within(values)) for each in rows}
        room -= len(json.dumps(list(own.values()), separators=(",", ":")))
        if packed and room < 0:
            break
        packed[outcome] = own
    shown = [outcome for outcome in outcomes.worst_first if outcome in packed]
    for quantity, each in rows.items():
        each += [packed[outcome][quantity] for outcome in shown]
    return shown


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


def _left_out(outcomes: Outcomes, shown: int) -> str:
    if shown == len(outcomes):
        return ""
    which = "the worst and others" if outcomes.figures else "some"
    which = f", {which} from across the range" if shown > 1 else ", the worst" * bool(outcomes.figures)
    holder = "a study's folder" if isinstance(outcomes, Extracted) else "an .xlsx report"
    return f"This page draws {shown:,} of {len(outcomes):,} outcomes{which}; {holder} holds them all."
