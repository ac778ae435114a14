"""Which run of a sweep is best, and what leaves that in doubt."""

from __future__ import annotations

from dataclasses import dataclass

from clsc.backends.reports.aims import Aim
from clsc.backends.reports.comparison import RunComparison, same
from clsc.backends.results.schema import ResultDict

_DEVIATIONS = ("deviation", "worst_deviation")


@dataclass(frozen=True)
class Ranking:
    """Some runs of a sweep, ranked by the answers that were found. Runs are given by their places."""

    value: float
    """The best value of the first objective."""
    level: list[int]
    """The runs that reach it."""
    best: list[int]
    """Those of them that no later stage puts behind."""
    deciders: list[Aim]
    """The later stages that put some behind."""
    rivals: list[int]
    """The runs with an answer whose gap leaves room for them to take the lead."""
    unknown: list[int]
    """The runs with no answer that might have a better one."""

    @property
    def certain(self) -> bool:
        return not self.rivals and not self.unknown

    @property
    def word(self) -> str:
        return "best" if self.certain else "best found"

    @staticmethod
    def of(runs: RunComparison, places: list[int]) -> Ranking | None:
        """None if none of them has an answer. The caller has made sure that there is no `obstacle`."""
        first, values = runs.aims[0], runs.measures.get("objective", [])
        answered = [place for place in places if values and values[place] is not None]
        if not answered:
            return None
        best = level = leaders(runs, first, answered)
        value, deciders, rivals = values[level[0]], [], set()
        for aim in runs.aims[1:]:
            cells = runs.measures.get(aim.column)
            if not aim.sense or not cells or _reweighed(runs, aim) or any(cells[place] is None for place in best):
                break
            ahead = leaders(runs, aim, best)
            behind = set(best) - set(ahead)
            rivals |= {place for place in behind if _may_reach(runs.runs[place], cells[place], cells[ahead[0]])}
            deciders += [aim] if behind else []
            best = ahead
        # A lone leader's own gap can only widen its lead.
        hopeful = [place for place in places if [place] != best and _may_beat(runs.runs[place], first, value)]
        rivals |= {place for place in hopeful if values[place] is not None}
        unknown = [place for place in hopeful if values[place] is None]
        return Ranking(value, level, best, deciders, sorted(rivals), unknown)


def leaders(runs: RunComparison, aim: Aim, places: list[int], column: str = "") -> list[int]:
    """Those of these runs that have the best value in the aim's column, or in another."""
    cells = runs.figures[column or aim.column]
    least = min(aim.sign * cells[place] for place in places)
    return [place for place in places if same(aim.sign * cells[place], least)]


def obstacle(runs: RunComparison) -> str:
    """Why the runs can't be ranked. Empty if they can."""
    if not runs.answered:
        return "no run has an answer"
    if not any(run.get("stage_names") for run in runs.runs):
        return "the model has no objective"
    if not runs.aims:
        return "the runs differ in their objective or in its sense"
    if _reweighed(runs, runs.aims[0]):
        return "the runs weigh their goals differently, so the objective is not on one scale"
    if not runs.aims[0].sense:
        return (
            f"an earlier release stored these runs, without saying whether more or less {runs.aims[0].name} is better"
        )
    return ""


def of_sweep(runs: RunComparison) -> Ranking | None:
    return None if runs.is_front or obstacle(runs) else Ranking.of(runs, list(range(len(runs.runs))))


def _reweighed(runs: RunComparison, aim: Aim) -> bool:
    return (aim.expression or aim.name.partition(",")[0]) in _DEVIATIONS and runs.weights_differ


def _may_beat(run: ResultDict, aim: Aim, value: float) -> bool:
    if run["status"] == "infeasible":
        return False
    bound = run.get("bound")
    return bound is None or (aim.sign * bound < aim.sign * value and not same(bound, value))


def _may_reach(run: ResultDict, own: float, value: float) -> bool:
    """A later stage's bound is not stored, so all that is known of an optimal one is the gap that was asked for."""
    allowed = run.get("run", {}).get("settings", {}).get("gap")
    return run["status"] != "optimal" or allowed is None or abs(own - value) <= allowed * abs(own)
