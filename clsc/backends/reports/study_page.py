"""The page of a sweep or of a Pareto study. What differs between the runs comes before what they share."""

import math
from pathlib import Path
from typing import Any

from clsc.backends.reports import curves, document, ranking, scenarios, study_facts, tables
from clsc.backends.reports.comparison import (
    Columns,
    RunComparison,
    format_cell,
    run_numbers,
    seconds,
    status_word,
    table_of,
)
from clsc.backends.reports.document import Section
from clsc.backends.reports.ranking import Ranking
from clsc.backends.reports.tables import ReportTable

_MOST_ACROSS = 5
"""As many columns of numbers as fit on paper beside a name and a meaning."""
_MOST_SIDE_BY_SIDE = 30
_MOST_NAMED = 5


def write_study(study: dict[str, Any], path: Path) -> None:
    runs = RunComparison.of(study)
    best = ranking.of_sweep(runs)
    differing = {name: cells for name, cells in runs.figures.items() if runs.differs(cells)}
    some, every = _choices(runs)
    charts = [curves.front(runs)] if runs.is_front else curves.sweep(runs, best)
    ranks = [_runs(runs, best), _best_scenarios(runs, best)]
    sections = [
        Section("summary", "Summary", [scenarios.table(runs), *charts, *ranks, runs.warnings()]),
        Section("runs", "What differs", [*_differences(runs, differing), some]),
        Section("shared", "What all runs share", [_shared(runs, differing), every]),
        Section("values", "Values", listings=runs.values(named=True)),
        Section("run", "The study", [runs.what_was_run()]),
    ]
    document.write(path, runs.title, "study", study_facts.facts(runs), sections)


def _runs(runs: RunComparison, best: Ranking | None) -> ReportTable:
    """Few enough columns to print: the other figures have tables of their own."""
    places = range(len(runs.runs))
    stages = {name: cells for name, cells in runs.measures.items() if name.partition(" ")[0] in ("objective", "then")}
    shown = runs.objectives if runs.is_front else stages
    columns = [
        ("run", [place + 1 for place in places]),
        *([("asked for", runs.names)] if runs.is_front else runs.differing.items()),
        ("status", list(map(status_word, runs.runs))),
        *((runs.heading(name), cells) for name, cells in shown.items()),
        ("against the best", _standings(runs, best) if best else [None] * len(places)),
        ("gap", [tables.as_share(run.get("gap")) for run in runs.runs]),
        ("seconds", [None if (spent := seconds(run)) is None else round(spent, 2) for run in runs.runs]),
        ("reason", list(map(runs.reason, places))),
    ]
    note = runs.key([*runs.differing, *shown])
    if any(run.get("gap") for run in runs.runs):
        note += " The gap is how much better than its answer a run could still be."
    return table_of("Runs", columns, note.strip())


def _standings(runs: RunComparison, best: Ranking) -> list[Any]:
    cells: list[Any] = [None if value is None else value - best.value for value in runs.measures["objective"]]
    for place in best.level:
        cells[place] = "behind at a later stage"
    for place in best.best:
        cells[place] = f"{best.word}, tied" if best.best[1:] else best.word
    return cells


def _best_scenarios(runs: RunComparison, best: Ranking | None) -> ReportTable:
    """Where values are crossed with scenarios, the best run may only be the one with the kindest values."""
    groups: dict[str, list[int]] = {}
    if best and "scenario" in runs.differing and len(runs.differing) > 1:
        for place in range(len(runs.runs)):
            groups.setdefault(runs.label(place, without="scenario"), []).append(place)
    rows: list[list[Any]] = []
    for label, places in groups.items():
        if found := Ranking.of(runs, places):
            names = ", ".join(runs.varied["scenario"][place] for place in found.best)
            notes = ["a tie"] * bool(found.best[1:]) + ["in doubt"] * (not found.certain)
            rows.append([label, names, found.value, ", ".join(notes)])
        else:
            rows.append([label, "none has an answer", None, None])
    columns = ["with", "best scenario", runs.heading("objective"), "note"]
    return ReportTable("The best scenario at each value", columns, rows, keys=1).trimmed()


def _figure(runs: RunComparison, name: str) -> list[Any]:
    return [runs.heading(name), runs.meanings.get(name)]


def _cell(cell: Any) -> Any:
    """A column here mixes kinds of figure, so a share is written out, and so is a missing value."""
    return format_cell(cell) if cell is None or isinstance(cell, tables.Share) else cell


def _differences(runs: RunComparison, differing: Columns) -> list[ReportTable]:
    """A row for each figure, so that its meaning has room; or, for many runs or few figures, one for each run."""
    places = runs.answered
    if not differing:
        return []
    few = len(differing) <= _MOST_ACROSS < len(places)
    if few or len(places) > _MOST_SIDE_BY_SIDE:
        columns = [("run", [runs.names[place] for place in places])]
        columns += [(runs.heading(name), [cells[place] for place in places]) for name, cells in differing.items()]
        each = table_of("The figures of each run", columns, runs.key(differing) if few else "")
        return [each] if few else [_extremes(runs, differing), each]
    parts = math.ceil(len(places) / _MOST_ACROSS)
    found = []
    for part in range(parts):
        group = places[part * len(places) // parts : (part + 1) * len(places) // parts]
        rows = [[*_figure(runs, name), *(_cell(cells[place]) for place in group)] for name, cells in differing.items()]
        title = f"Figures, runs {run_numbers(group)}" if parts > 1 else "Figures that differ"
        headers = ["figure", "meaning", *(runs.names[place] for place in group)]
        found.append(ReportTable(title, headers, rows, keys=1).trimmed())
    return found


def _extremes(runs: RunComparison, differing: Columns) -> ReportTable:
    rows = []
    for name, cells in differing.items():
        numbers = [place for place in runs.answered if isinstance(cells[place], int | float)]
        ends = [pick(numbers, key=cells.__getitem__) for pick in (min, max)] if numbers else []
        told = [each for place in ends for each in (_cell(cells[place]), runs.names[place])]
        rows.append([*_figure(runs, name), *(told or [None] * 4)])
    columns = ["figure", "meaning", "lowest", "first at", "highest", "first at"]
    return ReportTable("Figures that differ", columns, rows, keys=1).trimmed()


def _shared(runs: RunComparison, differing: Columns) -> ReportTable:
    same = {name: cells for name, cells in runs.figures.items() if name not in differing}
    rows = [[*_figure(runs, name), _cell(cells[place])] for name, cells in same.items() for place in runs.answered[:1]]
    note = "These are the same in every run that has an answer."
    return ReportTable("Figures that are the same", ["figure", "meaning", "value"], rows, note, keys=1).trimmed()


def _choices(runs: RunComparison) -> tuple[ReportTable, ReportTable]:
    """The yes-or-no decisions that only some runs take, and those that all do."""
    meanings = {name: about["description"] for run in runs.runs for name, about in run.get("names", {}).items()}
    some, every = [], []
    for (name, decision), places in sorted(runs.chosen().items(), key=lambda item: -len(item[1])):
        if places == runs.answered:
            every.append([decision, meanings[name]])
        else:
            some.append([decision, meanings[name], len(places), _which(runs, places)])
    note = "The yes-or-no decisions that are yes in {} with an answer." + runs.left_out()
    few, all_ = note.format(f"only some of the {len(runs.answered):,} runs"), note.format("every run")
    return (
        ReportTable("Open in some runs", ["decision", "meaning", "runs", "which runs"], some, few, keys=1).trimmed(),
        ReportTable("Open in every run", ["decision", "meaning"], every, all_, keys=1).trimmed(),
    )


def _which(runs: RunComparison, places: list[int]) -> str:
    """A front's runs go by their numbers, which its chart shows, and which tell where along it a site is open."""
    missing = len(runs.answered) - len(places)
    if runs.is_front or min(len(places), missing) > _MOST_NAMED:
        return run_numbers(places)
    if len(places) <= missing:
        return study_facts.named(runs, places)
    return "all but " + study_facts.named(runs, sorted(set(runs.answered) - set(places)))
