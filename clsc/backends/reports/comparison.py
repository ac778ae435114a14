"""A study's runs side by side: what was varied, and what came of it. A run that failed has a status and a reason."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from clsc.backends.reports import noise, spread, tables, wording
from clsc.backends.reports.outcomes import Outcomes, depending, worst_goals
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results.schema import ResultDict

Columns = dict[str, list[Any]]
"""For each name, a cell for every run."""

_MOST_GOALS = 40


@dataclass
class RunComparison:
    """A study's runs side by side, as columns of what was varied and of what came of it."""

    runs: list[ResultDict]
    varied: Columns
    objectives: Columns
    """Of a Pareto study."""
    measures: Columns

    @staticmethod
    def of(study: dict[str, Any]) -> RunComparison:
        runs = list(map(noise.removed, study["runs"]))
        scenarios = [run.get("scenario") for run in runs]
        varied: Columns = {"scenario": [name or "(base)" for name in scenarios]} if any(scenarios) else {}
        for name, cells in _columns([run.get("settings") or {} for run in runs]).items():
            varied[tables.distinct_header(name, varied)] = cells
        objectives = _columns([run.get("objectives") or {} for run in runs])
        moved = {place for run in runs for place in wording.moved_stages(run)}
        measures = _columns([_measures(run, moved) for run in runs])
        others = {name: cells for name, cells in measures.items() if name not in objectives}
        return RunComparison(runs, varied, objectives, others)

    @property
    def title(self) -> str:
        kind = "Pareto front" if any("objectives" in run for run in self.runs) else "Sweep"
        return next((f"{kind}: {run['title']}" for run in self.runs if run.get("title")), kind)

    def facts(self) -> list[tuple[str, str]]:
        statuses = Counter(run["status"].replace("_", " ") for run in self.runs)
        tally = [f"{times:,} {status}" for status, times in statuses.items()]
        listed = {"status": tally, "varied": list(self.varied), "traded": list(self.objectives)}
        lines = [(label, ", ".join(items)) for label, items in listed.items() if items]
        if sizes := sorted({len(run["outcomes"]["keys"]) for run in self.runs if run.get("outcomes")}):
            span = " to ".join(f"{size:,}" for size in dict.fromkeys([sizes[0], sizes[-1]]))
            lines.append(("outcomes", f"{span} in a run; a mean is weighted by probability"))
        lines += next((spread.facts(run) for run in self.runs if run.get("uncertain")), [])
        return [("runs", f"{len(self.runs):,}"), *lines]

    def label(self, place: int, without: str | None = None) -> str:
        """What sets a run apart from the others."""
        return ", ".join(
            ("" if name == "scenario" else f"{name} = ") + format_cell(cells[place])
            for name, cells in self.varied.items()
            if name != without and cells[place] is not None and (len(set(cells)) > 1 or len(cells) == 1)
        )

    def table(self) -> ReportTable:
        runs = self.runs
        columns = [
            ("run", list(range(1, len(runs) + 1))),
            *self.varied.items(),
            *self.objectives.items(),
            ("status", [run["status"] for run in runs]),
            ("gap", [tables.as_share(run.get("gap")) for run in runs]),
            *self.measures.items(),
            ("seconds", [sum(run["seconds"].values()) if run.get("seconds") else None for run in runs]),
            ("reason", [_reason(run) for run in runs]),
        ]
        rows = list(map(list, zip(*(cells for _, cells in columns), strict=True)))
        return ReportTable("Runs", [name for name, _ in columns], rows, keys=1).trimmed()

    def choices(self) -> ReportTable:
        """A site that is open in every run is a safe one to build."""
        chosen: dict[str, list[int]] = {}
        for number, run in enumerate(self.runs, 1):
            for name in _binaries(run):
                for entry in run["values"][name]:
                    chosen.setdefault(wording.keyed(entry, name), []).append(number)
        solved = sum(bool(run.get("values")) for run in self.runs)
        ranked = sorted(chosen.items(), key=lambda item: -len(item[1]))
        rows = [[name, len(runs), tables.Share(len(runs) / solved), _ranges(runs)] for name, runs in ranked]
        note = "Each yes-or-no decision that some run takes, and how many of the solved runs agree."
        if any(map(depending, self.runs)):
            note += " Those that wait for the outcome are left out."
        return ReportTable("What is open", ["decision", "runs", "share", "which runs"], rows, note)

    def values(self) -> list[ReportTable]:
        """Each indexed name over all of the runs."""
        found: dict[str, ReportTable] = {}
        for number, run in enumerate(self.runs, 1):
            for name in (name for name, keys in run.get("key_names", {}).items() if keys and name in run["values"]):
                own = tables.values(run, name)
                columns = [tables.distinct_header("run", own.columns), *own.columns]
                table = found.setdefault(name, ReportTable(name, columns, [], own.note, own.keys + 1))
                table.rows += [[number, *row] for row in own.rows]
        return list(found.values())

    def warnings(self) -> ReportTable:
        return tables.warnings([each for run in self.runs for each in run.get("warnings", [])])

    def what_was_run(self) -> ReportTable:
        """What holds for every run that says."""
        each = [tables.what_was_run(run).rows for run in self.runs if "run" in run]
        shared = [row for row in each[0] if all(row in rows for rows in each)] if each else []
        return ReportTable("What was run", ["item", "value"], shared)


def format_cell(cell: Any) -> str:
    return cell if isinstance(cell, str) else wording.number(cell)


def _columns(rows: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell is not None)
    simple = str | int | float | None
    return {name: [cell if isinstance(cell := row.get(name), simple) else str(cell) for row in rows] for name in names}


def _binaries(run: ResultDict) -> list[str]:
    """The indexed ones that are the same in every outcome."""
    names, values, later = run.get("names", {}), run.get("values", {}), depending(run)
    binaries = [name for name, about in names.items() if about["kind"] == "binary" and name not in later]
    return [name for name in binaries if isinstance(values.get(name), list)]


def _measures(run: ResultDict, moved: set[int]) -> dict[str, Any]:
    """A Pareto run's own objective is the study's device, and would only confuse.

    `moved` has the places of the stages that a later one has moved in any run.
    """
    found: dict[str, Any] = {}
    if "objectives" not in run:
        found["objective"] = run.get("objective")
        found |= {f"then {name or place}": value for place, (name, value) in enumerate(wording.stages(run)[1:], 2)}
        finals = enumerate(zip(found, run.get("stages_at_answer", []), strict=False))
        found |= {f"{name} in this plan": value for place, (name, value) in finals if place in moved}
    for name, value in run.get("values", {}).items():
        if not isinstance(value, list):
            found[tables.distinct_header(name, found)] = value
    found |= {f"{name} chosen": len(run["values"][name]) for name in _binaries(run)}
    if outcomes := Outcomes.of(run):
        found |= spread.measures(outcomes, with_figure="objectives" not in run)
    for goal in worst_goals(run)[:_MOST_GOALS]:
        if "own_key" in goal:
            name = wording.keyed(goal | {"key": goal["own_key"]})
            found[f"mean of goal {name}"] = goal["mean"]
            found[f"probability of meeting {name}"] = tables.Share(goal["probability"])
        else:
            found[f"goal {wording.keyed(goal)}"] = goal["value"]
            found[f"range of {wording.keyed(goal)}"] = goal.get("range")
    return found


def _reason(run: ResultDict) -> str:
    conflict = ", ".join(map(wording.keyed, run.get("conflict", [])[:20]))
    return str(run.get("reason") or wording.shortened(conflict and f"conflict: {conflict}", 200))


def _ranges(numbers: list[int]) -> str:
    present = set(numbers)
    starts, ends = ([each for each in numbers if each + step not in present] for step in (-1, 1))
    return ", ".join(str(start) if start == end else f"{start}–{end}" for start, end in zip(starts, ends, strict=True))
