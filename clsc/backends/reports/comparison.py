"""A study's runs side by side: what was varied, and what came of it. A run that failed has a status and a reason."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from clsc.backends.reports import aims, noise, spread, tables, wording
from clsc.backends.reports.aims import Aim
from clsc.backends.reports.outcomes import Outcomes, depending, worst_goals
from clsc.backends.reports.tables import ReportTable
from clsc.backends.results.schema import ResultDict, has_answer, with_unit

Columns = dict[str, list[Any]]
"""For each name, a cell for every run."""

BASE = "(base)"
"""The name of the model as written, among its scenarios."""
_MOST_GOALS = 40
_UPDATES = (" *", " /", " +", " -", " ×", " ·", " −")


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
        varied: Columns = {"scenario": [name or BASE for name in scenarios]} if any(scenarios) else {}
        for name, cells in _columns([run.get("settings") or {} for run in runs]).items():
            varied[tables.distinct_header(name, {"scenario", *varied})] = cells
        objectives = _columns([run.get("objectives") or {} for run in runs])
        moved = {place for run in runs for place in wording.moved_stages(run)}
        measures = _columns([_measures(run, moved) for run in runs])
        others = {name: cells for name, cells in measures.items() if name not in objectives}
        return RunComparison(runs, varied, objectives, others)

    @property
    def title(self) -> str:
        kind = "Pareto front" if self.is_front else "Sweep"
        return next((f"{kind}: {run['title']}" for run in self.runs if run.get("title")), kind)

    @cached_property
    def is_front(self) -> bool:
        return any("objectives" in run for run in self.runs)

    @cached_property
    def answered(self) -> list[int]:
        """The places of the runs that have an answer."""
        return [place for place, run in enumerate(self.runs) if has_answer(run)]

    @cached_property
    def aims(self) -> list[Aim]:
        """The objectives of a front, or the stages of a sweep as far as all of its runs agree on them."""
        return aims.of_front(self.runs) if self.is_front else aims.of_sweep(self.runs)

    @cached_property
    def differing(self) -> Columns:
        """What sets the runs apart. A lone run has all of its settings here."""
        return {name: cells for name, cells in self.varied.items() if len(set(cells)) > 1 or len(cells) == 1}

    @cached_property
    def names(self) -> list[str]:
        """A name for each run, by what it was asked. No two are alike."""
        names = [_asked(run) if self.is_front else self.label(place) for place, run in enumerate(self.runs)]
        times = Counter(names)
        return [
            name if name and times[name] == 1 else f"{name} (run {number})" if name else f"run {number}"
            for number, name in enumerate(names, 1)
        ]

    def label(self, place: int, without: str | None = None) -> str:
        """What sets a run apart from the others."""
        return ", ".join(
            setting_text(name, cells[place])
            for name, cells in self.differing.items()
            if name != without and cells[place] is not None
        )

    @cached_property
    def changed(self) -> dict[str, str]:
        """The description of each name that some run changes."""
        return {name: text for run in self.runs for name, text in run.get("run", {}).get("changed", {}).items()}

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The description of each column that has one."""
        names = {name: wording.meaning(about) for run in self.runs for name, about in run.get("names", {}).items()}
        found = {name: self.changed.get(re.split(r"[\s\[]", name)[0], "") for name in self.varied}
        for name, text in names.items():
            found[f"{name} chosen"] = f"{text}: how many" if text else ""
            found[f"mean {name} chosen"] = f"{text}: how many, on average" if text else ""
            found[f"mean {name}"] = f"{text}, on average" if text else ""
            found[name] = text
        for aim in self.aims:
            own = with_unit(aim.description, aim.unit)
            found[aim.column] = own or (found.get(aim.column, "") if self.is_front else "")
            found[f"{aim.column} in this plan"] = "its value after the later stages"
        columns = [*self.varied, *self.objectives, *self.measures]
        return {name: found[name] for name in columns if found.get(name)}

    def heading(self, column: str) -> str:
        """A column's name for a reader, who knows `objective` by the name that the model gives it."""
        for aim in self.aims:
            if column in (aim.column, f"{aim.column} in this plan"):
                return aim.name + column.removeprefix(aim.column)
        return column

    def described(self, column: str) -> str:
        meaning = self.meanings.get(column)
        return f"{self.heading(column)}: {meaning}" if meaning else self.heading(column)

    def key(self, columns: Iterable[str]) -> str:
        """What these columns mean, as a note for their table."""
        return " ".join(f"{self.described(name)}." for name in columns if name in self.meanings)

    @cached_property
    def figures(self) -> Columns:
        """The objectives and the measures, less a `let` that only repeats the objective of its name."""
        own = {aim.name: self.measures.get(aim.column) for aim in self.aims if aim.name != aim.column}
        return self.objectives | {name: cells for name, cells in self.measures.items() if own.get(name) != cells}

    @cached_property
    def weights_differ(self) -> bool:
        """Whether some goal has another weight, scale or priority in one run than in another."""
        seen: dict[str, object] = {}
        for goal in (goal for run in self.runs for goal in run.get("goals", [])):
            own = goal.get("weight"), goal.get("scale"), goal.get("priority"), goal.get("weights")
            if seen.setdefault(wording.keyed(goal), own) != own:
                return True
        return False

    def differs(self, cells: list[Any]) -> bool:
        """Whether a column is not the same in all of the runs that have an answer."""
        return any(not same(cells[place], cells[self.answered[0]]) for place in self.answered)

    def reason(self, place: int) -> str:
        """Why a run is not optimal. A constraint that it names gets its description, which only other runs hold."""
        run = self.runs[place]
        if run["status"] != "infeasible":
            return _reason(run)
        return re.sub("`(.+?)`", lambda name: name[0] + self._constraints.get(name[1], ""), _reason(run))

    @cached_property
    def _constraints(self) -> dict[str, str]:
        each = (pair for run in self.runs for pair in run.get("constraints", {}).items())
        return {name: f" ({about['description']})" for name, about in each if about["description"]}

    def chosen(self) -> dict[tuple[str, str], list[int]]:
        """For each binary that some run sets to 1, by its variable and its full name, the places of those runs."""
        chosen: dict[tuple[str, str], list[int]] = {}
        for place, run in enumerate(self.runs):
            for name in _binaries(run):
                for entry in run["values"][name]:
                    chosen.setdefault((name, wording.keyed(entry, name)), []).append(place)
        return chosen

    def choices(self) -> ReportTable:
        """A site that is open in every run is a safe one to build."""
        ranked = sorted(self.chosen().items(), key=lambda item: -len(item[1]))
        rows = [
            [name, len(places), tables.Share(len(places) / len(self.answered)), run_numbers(places)]
            for (_, name), places in ranked
        ]
        note = "Each yes-or-no decision that some run takes, and how many of the solved runs agree."
        return ReportTable("What is open", ["decision", "runs", "share", "which runs"], rows, note + self.left_out())

    def left_out(self) -> str:
        return " Those that wait for the outcome are left out." if any(map(depending, self.runs)) else ""

    def values(self, named: bool = False) -> list[ReportTable]:
        """Each indexed name over all of the runs, by their numbers or by their names."""
        found: dict[str, ReportTable] = {}
        for place, run in enumerate(self.runs):
            for name in (name for name, keys in run.get("key_names", {}).items() if keys and name in run["values"]):
                own = tables.values(run, name)
                columns = [tables.distinct_header("run", own.columns), *own.columns]
                table = found.setdefault(name, ReportTable(name, columns, [], own.note, own.keys + 1, own.headings))
                table.rows += [[self.names[place] if named else place + 1, *row] for row in own.rows]
        return list(found.values())

    def warnings(self) -> ReportTable:
        return tables.warnings([each for run in self.runs for each in run.get("warnings", [])])

    def what_was_run(self) -> ReportTable:
        """What holds for every run that says, but for the scenarios and changes, which are told at the top."""
        each = [tables.what_was_run(run).rows for run in self.runs if "run" in run]
        shared = [row for row in each[0] if all(row in rows for rows in each)] if each else []
        rows = [row for row in shared if row[0] not in ("scenario", "change")]
        return ReportTable("What was run", ["item", "value"], rows)


def status_word(run: ResultDict) -> str:
    return "stopped with no solution" if run["status"] == "no_solution" else run["status"]


def seconds(run: ResultDict) -> float | None:
    return sum(run["seconds"].values()) if run.get("seconds") else None


def same(one: Any, other: Any) -> bool:
    """Whether two cells are equal but for rounding error."""
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
    return bool(one == other)


def table_of(title: str, columns: list[tuple[str, list[Any]]], note: str = "") -> ReportTable:
    """A table whose first column holds labels, without the columns that are empty."""
    rows = list(map(list, zip(*(cells for _, cells in columns), strict=True)))
    return ReportTable(title, [name for name, _ in columns], rows, note, keys=1).trimmed()


def format_cell(cell: Any) -> str:
    if isinstance(cell, tables.Share):
        return wording.chance(cell)
    return cell if isinstance(cell, str) else wording.number(cell)


def setting_text(name: str, cell: Any) -> str:
    """As in `dear`, `rate = 3` or `rent *= 0.9`. A whole number has no commas, since it may be a year."""
    value = str(cell) if isinstance(cell, int) else format_cell(cell)
    return value if name == "scenario" else f"{' '.join(name.split())}{'' if name.endswith(_UPDATES) else ' '}= {value}"


def _asked(run: ResultDict) -> str:
    """What a run of a front was asked for: its limits or, with none, the objective that it put first."""
    signs = {name: "≥" if sense == "maximize" else "≤" for name, sense in run.get("senses", {}).items()}
    limits = [f"{name} {signs[name]} {wording.number(at, 6)}" for name, at in run.get("limits", {}).items()]
    return ", ".join(limits or [f"{name} first" for name in run.get("stage_names", [])[:1] if name in signs])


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
        found |= {aims.column(place, name): value for place, (name, value) in enumerate(wording.stages(run)) if place}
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


def run_numbers(places: list[int]) -> str:
    numbers = [place + 1 for place in places]
    present = set(numbers)
    starts, ends = ([each for each in numbers if each + step not in present] for step in (-1, 1))
    return ", ".join(str(start) if start == end else f"{start}–{end}" for start, end in zip(starts, ends, strict=True))
