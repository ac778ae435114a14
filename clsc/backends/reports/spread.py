"""What reports say of uncertainty, in lines and in tables. For a result with none, all of it is empty."""

from typing import Any

from clsc.backends.reports import wording
from clsc.backends.reports.outcomes import Outcomes
from clsc.backends.reports.tables import ReportTable, Share, distinct_header
from clsc.backends.reports.wording import chance, description, keyed, number
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import count

FEW = 8
"""Up to so many outcomes, each one's figure is given in place of quantiles."""
_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_NAMED = 10


def facts(result: ResultDict) -> list[tuple[str, str]]:
    """The lines that go under the objective."""
    if uncertain := result.get("uncertain"):
        names = wording.shortened(", ".join(uncertain), 26)
        return [("uncertain", f"{names}: the objective is the worst case, and `let`s are at the stated values")]
    if not (outcomes := Outcomes.of(result)):
        return []
    lines = [("outcomes", _what_they_are(outcomes))]
    if outcomes.unserved:
        share = f"{len(outcomes.unserved):,} of {len(outcomes):,}, with probability"
        which = _named(list(map(outcomes.label, outcomes.unserved)), "; ")
        lines.append(("unserved", f"{share} {chance(outcomes.unserved_probability())} in all: {which}"))
    if outcomes.figures:
        lines += _figure_facts(outcomes)
    if omitted := outcomes.about.get("omitted"):
        folder = outcomes.about.get("folder")
        where = f", which are under runs/ in {folder}" if folder else ""
        lines.append(("left out", f"the values of {_named(omitted)}{where}"))
    return lines


def _named(names: list[str], between: str = ", ") -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return between.join(names[:_MOST_NAMED]) + more


def _what_they_are(outcomes: Outcomes) -> str:
    about = outcomes.about
    notes = [f"{len(outcomes):,}{' sampled' if about.get('sampled') else ''}"]
    if len(outcomes) > 1 and max(outcomes.probabilities) - min(outcomes.probabilities) < 1e-12:
        notes.append("equally likely")
    if about.get("apart"):
        notes.append("each solved alone")
    if first := about.get("first"):
        return f"{', '.join(notes)}; {'fixed' if about.get('fixed') else 'decided first'}: {_named(first)}"
    return f"{', '.join(notes)}; nothing is decided first"


def _figure_facts(outcomes: Outcomes) -> list[tuple[str, str]]:
    mean = number(outcomes.about["mean"])
    if interval := outcomes.result.get("interval"):
        mean += f" (95% interval {number(interval[0], 6)} to {number(interval[1], 6)})"
    # A figure may be a whole expression, and its number must not fall off the end of the line.
    lines = [("mean", f"{wording.shortened(outcomes.figure, 36)} = {mean}")]
    for word, place in (("worst", outcomes.worst_first[0]), ("best", outcomes.worst_first[-1])):
        figure, probability = number(outcomes.figures[place]), chance(outcomes.probabilities[place])
        lines.append((word, f"{figure}, with probability {probability}, in outcome {outcomes.label(place)}"))
    if len(outcomes) > FEW:
        lines.append(("quantiles", "; ".join(f"{each:.0%}: {number(outcomes.quantile(each), 6)}" for each in _LEVELS)))
    return lines


def every_outcome(outcomes: Outcomes, worst_first: bool = False) -> ReportTable:
    """A row for each outcome: its key, its probability, the figure, and each name that has one value there."""
    scalars = outcomes.scalars()
    # A percentage has two decimals, which would hide a smaller probability.
    tiny = any(0 < each < 0.001 for each in outcomes.probabilities)
    columns: dict[str, list[Any]] = {"probability": list(map(float if tiny else Share, outcomes.probabilities))}
    if outcomes.unserved:
        verdicts = dict.fromkeys(outcomes.unserved, "no") | dict.fromkeys(outcomes.about.get("unsolved", []), "unknown")
        columns["served"] = [verdicts.get(place, "yes") for place in range(len(outcomes))]
    if outcomes.figures:
        # The figure may be one of the `let`s, which then need not come twice.
        if _alike(scalars.get(outcomes.figure), outcomes.figures):
            del scalars[outcomes.figure]
        columns[_unused(outcomes.figure, columns)] = outcomes.figures
    for name, cells in scalars.items():
        columns[_unused(name, columns)] = cells
    keys = [distinct_header(name, columns) for name in outcomes.about["key_names"]]
    rows = [[*key, *cells] for key, *cells in zip(outcomes.keys, *columns.values(), strict=True)]
    note = "" if worst_first else "a row for each outcome"
    if worst_first and (outcomes.unserved or outcomes.figures):
        rows = [rows[place] for place in dict.fromkeys([*outcomes.unserved, *outcomes.worst_first])]
        note = "The unserved come first." if outcomes.unserved else "The worst comes first."
    return ReportTable("Outcomes", [*keys, *columns], rows, note, len(keys))


def _unused(name: str, taken: dict[str, Any]) -> str:
    while name in taken:
        name += "_"
    return name


def _alike(cells: list[float | None] | None, figures: list[float]) -> bool:
    pairs = zip(cells or [], figures, strict=False)
    return bool(cells) and all(cell is not None and abs(cell - each) <= 1e-9 * (1 + abs(each)) for cell, each in pairs)


def overview(outcomes: Outcomes) -> list[ReportTable]:
    """The single figures and the yes-or-no decisions that depend on the outcome."""
    result, figures = outcomes.result, []
    for name, cells in outcomes.scalars().items():
        known, mean = [cell for cell in cells if cell is not None], outcomes.means[name]
        ends = [min(known, default=None), max(known, default=None)]
        figures.append([name, description(result, name), "undefined" if mean is None else mean, *ends])
    chosen = [
        [keyed(entry, name), description(result, name), Share(entry["value"])]
        for name in outcomes.indexed
        if result.get("names", {}).get(name, {}).get("kind") == "binary" and isinstance(outcomes.means[name], list)
        for entry in sorted(outcomes.means[name], key=lambda entry: -entry["value"])
    ]
    weighted = "A mean is weighted by probability."
    later = "Each yes-or-no decision that waits for the outcome, and how likely it is to be taken."
    found = [
        ReportTable("Figures over the outcomes", ["name", "meaning", "mean", "lowest", "highest"], figures, weighted),
        ReportTable("What is opened later", ["decision", "meaning", "probability"], chosen, later),
    ]
    return [table.trimmed() for table in found if table.rows]


def goals(outcomes: Outcomes) -> list[ReportTable]:
    """Each goal that depends on the outcome, in one row."""
    rows = [
        [
            keyed(goal | {"key": goal["own_key"]}),
            Share(goal["probability"]),
            goal["mean"],
            wording.members({"key": goal["key"][len(goal["own_key"]) :]}),
            goal["value"],
            wording.goal_verdict(goal),
        ]
        for goal in outcomes.goals()
        if "own_key" in goal
    ]
    columns = ["goal", "probability met", "mean value", "worst outcome", "value there", "verdict there"]
    note = f"Over {count(len(outcomes), 'outcome')}. A preference is met in its ideal range."
    return [ReportTable("Goals over the outcomes", columns, rows, note)] if rows else []


def measures(outcomes: Outcomes, with_figure: bool) -> dict[str, Any]:
    """What a study compares of a run's outcomes."""
    found: dict[str, Any] = {}
    if outcomes.figures and with_figure:
        found[f"mean {outcomes.figure}"] = outcomes.about["mean"]
        ends = zip(("from", "to"), outcomes.result.get("interval", []), strict=False)
        found |= {f"95% interval {word}": end for word, end in ends}
        found[f"worst {outcomes.figure}"] = outcomes.figures[outcomes.worst_first[0]]
        found["worst outcome"] = outcomes.label(outcomes.worst_first[0])
    if outcomes.about.get("apart"):
        found["probability unserved"] = Share(outcomes.unserved_probability())
    for name in outcomes.indexed:
        if not isinstance(mean := outcomes.means[name], list):
            found.setdefault(f"mean {name}", mean)
        elif outcomes.result.get("names", {}).get(name, {}).get("kind") == "binary":
            found[f"mean {name} chosen"] = sum(entry["value"] for entry in mean)
    return found
