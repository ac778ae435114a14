"""The two kinds of study. Each is checked, carried out and written, and is open for printing until it is left."""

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
from clsc.studies.config import RunConfig
from clsc.studies.frontier import Frontier
from clsc.studies.grid import SweepGrid
from clsc.studies.inputs import Inputs
from clsc.studies.runs import MOST_RUNS, SOLVED, EpsilonProblem, Run
from clsc.studies.study import Study, opened
from clsc.studies.table import Row


@contextmanager
def sweep(
    checked: Checked, grid: SweepGrid, settings: Settings, config: RunConfig, **compiling: Any
) -> Iterator[Study]:
    with opened(Inputs.of(checked, settings, **compiling), config, list(grid.samples()), grid.size) as study:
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
    inputs = Inputs.of(checked, settings, traded=traded, **compiling)
    sample = _run(frontier.pay_off()[0], traded, scenario)
    with opened(inputs, config, [sample], max(frontier.most, len(traded))) as study:
        _search(study, frontier, scenario)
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


def _run(aim: EpsilonProblem, traded: Sequence[criteria.TradedObjective], scenario: str | None) -> Run:
    limits = {each.name: each.sign * at for each, at in zip(traded, aim.limits, strict=True) if at < math.inf}
    first = traded[aim.stages[0].index(1)].name
    title = " ".join(f"{name}={limit:.7g}" for name, limit in limits.items()) or f"best {first}"
    labels = {
        "scenario": scenario,
        "objectives": dict.fromkeys(each.name for each in traded),
        "senses": {each.name: each.sense for each in traded},
        "limits": limits,
    }
    # The best of a criterion meets every limit on it.
    place = [-1e300 if lead else min(at, 1e300) for lead, at in zip(aim.stages[0], aim.limits, strict=True)]
    return Run(title, scenario, (), aim, labels, tuple(place[1:]))


def _search(study: Study, frontier: Frontier, scenario: str | None) -> None:
    """Solves what the frontier asks for, round by round, and tells it the answers.

    The table has the front, then the runs that went wrong. Limits that no point meets are expected, and have no row.
    """
    traded, aims = study.inputs.traded, frontier.pay_off()
    rows: list[Row] = []
    troubled: list[Row] = []
    with study.concluding(lambda: [rows[ticket] for ticket in frontier.front()] + troubled):
        while aims:
            pay_off = not rows
            study.expect(max(frontier.most, len(rows) + len(aims)))
            runs = (_run(aim, traded, scenario) for aim in aims)
            for number, row in sorted(study.perform(runs), key=lambda each: each[0]):
                found, values = row.group("setting"), None
                if row.status in SOLVED and None not in found.values():
                    values = [each.sign * found[each.name] for each in traded]
                elif pay_off or row.status != "infeasible":
                    troubled.append(row)
                frontier.record(aims[number], len(rows), row.status, values)
                rows.append(row)
            aims = [] if pay_off and troubled else frontier.next_round(continuous=not study.integers)
