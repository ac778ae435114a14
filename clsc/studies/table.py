"""The tidy table: a row for each run, with what tells it from the others and every single number of its answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from clsc.backends.reports import noise, spread, wording
from clsc.backends.reports.outcomes import Outcomes, worst_goals
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import listing, printable

_GROUPS = ("case", "setting", "outcome", "plan", "stage", "value", "goal", "note")
"""The groups of columns, from left to right."""
_OWN = ("run", "scenario", "status", "objective", "bound", "gap", "seconds", "reason", "file")
_MOST_KEYS = 20
_MOST_SHOWN = 60

Columns = tuple[tuple[str, str], ...]
"""Each column's group and name."""


@dataclass(slots=True)
class Row:
    """A run's row of the table, which is all that is kept of it in memory."""

    file: str
    status: str
    columns: Columns
    """Rows with the same columns share this."""
    cells: tuple[Any, ...]
    moved: tuple[str, ...] = ()
    """The columns of the group `plan` that differ from their stage's own optimum. Only such columns are shown."""

    def group(self, name: str) -> dict[str, Any]:
        return {column[1]: cell for column, cell in zip(self.columns, self.cells, strict=True) if column[0] == name}


def row_of(result: ResultDict, file: str, layouts: dict[Columns, Columns]) -> Row:
    """A result's row. `layouts` gathers each distinct tuple of columns, for later rows to share."""
    cells = {(group, name): value for group, name, value in _cells(result)}
    moved = tuple(_in_plan(result, place) for place in wording.moved_stages(result))
    return Row(file, result["status"], layouts.setdefault(tuple(cells), tuple(cells)), tuple(cells.values()), moved)


def _in_plan(result: ResultDict, place: int) -> str:
    return f"{result['stage_names'][place] if place else 'objective'}.in_plan"


def _cells(result: ResultDict) -> Iterator[tuple[str, str, Any]]:
    front = "objectives" in result
    given = result["objectives"] if front else result["settings"]
    if not front:
        yield "case", "scenario", result["scenario"]
    yield from (("setting", name, value) for name, value in given.items())
    for name in ("status", "gap") if front else ("status", "objective", "bound", "gap"):
        yield "outcome", name, result[name]
    for place, value in enumerate([] if front else result.get("stages_at_answer", [])):
        yield "plan", _in_plan(result, place), value
    later = [] if front else list(zip(result["stage_names"], result["stages"], strict=False))[1:]
    yield from (("stage", name, value) for name, value in later if name not in result["values"])
    if outcomes := Outcomes.of(result):
        found = spread.measures(outcomes, with_figure=not front).items()
        yield from (("value", name, value) for name, value in found if not isinstance(value, str))
    yield from (cell for cell in _goals(worst_goals(result)) if cell[1] not in given)
    for name, value in result["values"].items():
        # A variable that is varied, or a `let` that is traded, is in the row already.
        if not isinstance(value, list) and given.get(name, "") != value:
            yield "value", name, value
    yield "note", "seconds", round(sum(result["seconds"].values()), 3) if result["seconds"] else None
    yield "note", "reason", result["reason"]


def _goals(goals: list[dict[str, Any]]) -> Iterator[tuple[str, str, Any]]:
    families: dict[str, list[dict[str, Any]]] = {}
    for goal in goals:
        families.setdefault(goal["name"], []).append(goal)
    for name, family in families.items():
        for goal in family if len(family) <= _MOST_KEYS else ():
            key = goal.get("own_key", goal["key"])
            label = f"{name}[{', '.join(map(str, key))}]" if key else name
            parts = (part for part in ("value", "over", "under", "range") if part in goal)
            yield from (("goal", f"{label}.{part}", goal[part]) for part in parts)
        for part in ("over", "under") if len(family) > _MOST_KEYS and "over" in family[0] else ():
            yield "goal", f"{name}.{part}", sum(goal[part] or 0 for goal in family)


class StudyTable:
    """The rows of a study under one header, for a CSV file, a data frame or a terminal."""

    def __init__(self, rows: Sequence[Row], files: bool) -> None:
        """`files` says whether the results outlast the study, so that the table can name them."""
        self.rows, self._files = rows, files
        found = dict.fromkeys(column for columns in dict.fromkeys(row.columns for row in rows) for column in columns)
        moved = {name for row in rows for name in row.moved}
        kept = (column for column in found if column[0] != "plan" or column[1] in moved)
        self._columns = sorted(kept, key=lambda column: _GROUPS.index(column[0]))
        self.names = ["run"]
        taken = set(_OWN)
        for group, name in self._columns:
            while group not in ("case", "outcome", "note") and name in taken:
                name += "_"
            taken.add(name)
            self.names.append(name)
        if files:
            self.names.append("file")

    def __iter__(self) -> Iterator[list[Any]]:
        for number, row in enumerate(self.rows, 1):
            cells = dict(zip(row.columns, row.cells, strict=True))
            yield [number, *map(cells.get, self._columns), *([row.file] if self._files else [])]

    def frame(self) -> Any:
        import pandas as pd

        frame = pd.DataFrame(list(self), columns=self.names)
        for name, (group, own) in zip(self.names[1:], self._columns, strict=False):
            text = group == "case" or name in ("status", "reason") or (group == "goal" and own.endswith(".range"))
            if not text and (group != "setting" or frame[name].isna().any()):
                frame[name] = frame[name].astype(float)
        return frame

    def text(self, width: int) -> str:
        """The table for a terminal: the columns that fit, and under them why any run is not optimal."""
        rows = list(map(self._without_noise, self))
        shown = rows if len(rows) <= _MOST_SHOWN else [*rows[: _MOST_SHOWN // 2], None, *rows[-_MOST_SHOWN // 2 :]]
        lines = [""] * (len(shown) + 1)
        left_out: list[str] = []
        for place, (name, (group, _)) in enumerate(zip(self.names, [("case", ""), *self._columns], strict=False)):
            if name in ("bound", "reason", "seconds") or all(row[place] is None for row in rows):
                continue
            cells = [printable(name), *("..." if row is None else _format(row[place], name == "gap") for row in shown)]
            size, words = max(map(len, cells)), any(isinstance(row[place], str) for row in rows)
            if group in ("stage", "goal", "value") and (left_out or len(lines[0]) + size > width):
                left_out.append(name)
            else:
                padded = (cell.ljust(size) if words else cell.rjust(size) for cell in cells)
                lines = [f"{line}{cell}  " for line, cell in zip(lines, padded, strict=True)]
        table, notes = "\n".join(line.rstrip() for line in lines), self._reasons()
        if left_out:
            notes.append(f"Not shown: {listing(left_out)}. -o FOLDER writes every column.")
        return "\n".join([table, "", *map(printable, notes)]) if notes else table

    def _without_noise(self, row: list[Any]) -> list[Any]:
        """The row with its rounding noise set to 0. What was varied is shown as it was given."""
        least = noise.floor(row[1:])
        groups = ["case", *(group for group, _ in self._columns), "note"]
        return [
            0 if group != "setting" and isinstance(cell, float) and abs(cell) < least else cell
            for group, cell in zip(groups, row, strict=False)
        ]

    def _reasons(self) -> list[str]:
        runs: dict[str, list[str]] = {}
        for number, row in enumerate(self.rows, 1):
            if reason := row.group("note")["reason"]:
                runs.setdefault(reason, []).append(str(number))
        lines = [f"{'Runs' if each[1:] else 'Run'} {listing(each)}: {reason}" for reason, each in runs.items()]
        return [*lines[:_MOST_KEYS], "..."] if len(lines) > _MOST_KEYS else lines


def _format(value: Any, share: bool) -> str:
    if value is None or isinstance(value, str):
        return printable(value or "-")
    if share:
        return f"{value:.2%}"
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e18 else f"{value:,.7g}"
