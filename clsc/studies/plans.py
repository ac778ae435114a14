"""The two kinds of study. Each is checked, carried out and written, and is open for printing until it is left."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from clsc.backends.settings import Settings
from clsc.dsl import choices
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import usage_error
from clsc.studies import criteria
from clsc.studies.frontier import Frontier
from clsc.studies.grid import SweepGrid
from clsc.studies.inputs import Inputs
from clsc.studies.runs import MOST_RUNS, SOLVED, EpsilonProblem, Run
from clsc.studies.study import RunConfig, Study, opened
from clsc.studies.table import Row


@contextmanager
def sweep(
    checked: Checked, grid: SweepGrid, settings: Settings, config: RunConfig, **compiling: Any
) -> Iterator[Study]:
    with opened(Inputs(checked, settings, **compiling), config, list(grid.samples()), grid.size) as study:
        study.expect(grid.size)
        rows: list[Row | None] = [None] * grid.size
        with study.concluding(lambda: [row for row in rows if row]):
            for number, row in study.perform(grid):
                rows[number] = row
        yield study


@contextmanager
def pareto(
    checked: Checked,
    objectives: Sequence[str],
    points: int | None,
    scenario: str | None,
    settings: Settings,
    config: RunConfig,
    **compiling: Any,
) -> Iterator[Study]:
    traded = criteria.resolve(checked.model, objectives)
    choices.scenario(checked.model, scenario)
    frontier = Frontier(len(traded), _points(points, len(traded)))
    inputs = Inputs(checked, settings, traded=traded, **compiling)
    search = _Search(frontier, traded, scenario)
    with opened(inputs, config, [search.run(frontier.pay_off()[0])], max(frontier.most, len(traded))) as study:
        with study.concluding(search.rows):
            search.perform(study)
        if frontier.complete:
            study.tell("the front is complete: it has no other point" + (", to within the gap" if settings.gap else ""))
        yield study


def _points(points: Any, width: int) -> int:
    if points is None:
        return 10 if width == 2 else 5
    if not isinstance(points, numbers.Integral) or points < 2:
        raise usage_error(f"the number of points must be a whole number, 2 or more, not {points!r}")
    if (runs := int(points) ** (width - 1)) > MOST_RUNS:
        raise usage_error(f"the grid has {runs:,} runs, past the limit of {MOST_RUNS:,}", "Ask for fewer points.")
    return int(points)


class _Search:
    """Solves what the frontier asks for, and tells it the answers."""

    def __init__(self, frontier: Frontier, traded: Sequence[criteria.TradedObjective], scenario: str | None) -> None:
        self._frontier, self._traded, self._scenario = frontier, traded, scenario
        self._rows: list[Row] = []
        self._troubled: list[Row] = []

    def run(self, aim: EpsilonProblem) -> Run:
        traded = self._traded
        limits = {each.name: each.sign * at for each, at in zip(traded, aim.limits, strict=True) if at < math.inf}
        first = traded[aim.stages[0].index(1)].name
        title = " ".join(f"{name}={limit:.7g}" for name, limit in limits.items()) or f"best {first}"
        labels = {
            "scenario": self._scenario,
            "objectives": dict.fromkeys(each.name for each in traded),
            "senses": {each.name: each.sense for each in traded},
            "limits": limits,
        }
        # The best of a criterion meets every limit on it.
        place = [-1e300 if lead else min(at, 1e300) for lead, at in zip(aim.stages[0], aim.limits, strict=True)]
        return Run(title, self._scenario, (), aim, labels, tuple(place[1:]))

    def perform(self, study: Study) -> None:
        aims = self._frontier.pay_off()
        study.expect(max(self._frontier.most, len(aims)))
        self._solve(study, aims, pay_off=True)
        if self._troubled:
            return
        while aims := self._frontier.next_round(continuous=not study.integers):
            study.expect(max(self._frontier.most, len(self._rows) + len(aims)))
            self._solve(study, aims, pay_off=False)

    def _solve(self, study: Study, aims: list[EpsilonProblem], pay_off: bool) -> None:
        for number, row in sorted(study.perform(map(self.run, aims)), key=lambda each: each[0]):
            found, values = row.group("setting"), None
            if row.status in SOLVED and None not in found.values():
                values = [each.sign * found[each.name] for each in self._traded]
            elif pay_off or row.status != "infeasible":
                self._troubled.append(row)
            self._frontier.record(aims[number], len(self._rows), row.status, values)
            self._rows.append(row)

    def rows(self) -> list[Row]:
        """Limits that no point meets are part of the search, and have no row."""
        return [self._rows[ticket] for ticket in self._frontier.front()] + self._troubled
