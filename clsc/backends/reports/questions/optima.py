"""The difference between two optima, each of which is known only to lie between an answer and its bound."""

import math
from dataclasses import dataclass

from clsc.backends.reports import wording
from clsc.backends.reports.wording import amount, number
from clsc.backends.results.schema import ResultDict
from clsc.backends.settings import DEFAULT_GAP
from clsc.dsl.diagnostics import listing

_NOISE = 1e-9
"""Relative to the objective. A smaller difference, or a smaller gap, counts as none."""


def sense(result: ResultDict) -> str | None:
    """None for a result that was stored without it."""
    found: str | None = result.get("run", {}).get("sense")
    return found


def sign(result: ResultDict) -> int:
    """What turns its objective into a cost."""
    return -1 if sense(result) == "maximize" else 1


def objective_name(result: ResultDict) -> str:
    return next((name for name, _ in wording.stages(result)[:1] if name), "the objective")


def uses_tolerance(*results: ResultDict) -> bool:
    """Whether a later stage has moved some plan off the first objective's optimum."""
    return any(0 in wording.moved_stages(each) for each in results)


def optimum_name(*results: ResultDict) -> str:
    """What the first objective's optimum is called, which under a tolerance is not the plan's value."""
    name = objective_name(results[0])
    return f"the best possible {name.removeprefix('the ')}" if uses_tolerance(*results) else name


def in_the_plan(result: ResultDict, first: bool) -> dict[str, float | None]:
    """The later objectives' values at the answer and, with `first`, that of the first before them."""
    names = [name or f"objective {place}" for place, (name, _) in enumerate(wording.stages(result), 1)]
    names[:1] = [f"{objective_name(result)} in the plan"]
    pairs = zip(names, result.get("stages_at_answer", result["stages"]), strict=False)
    return dict(list(pairs)[0 if first else 1 :])


def change(before: float | None, after: float | None) -> float | None:
    """With rounding error as 0."""
    if before is None or after is None:
        return None
    return after - before if abs(after - before) > _NOISE * max(abs(before), abs(after), 1) else 0


def value_text(result: ResultDict) -> str:
    """Such as `cost = 220, where less is better`."""
    better = {"minimize": ", where less is better", "maximize": ", where more is better"}.get(sense(result) or "", "")
    return f"{optimum_name(result)} = {amount(result['objective'], wording.stage_unit(result))}{better}"


def is_proved(result: ResultDict) -> bool:
    """Whether it is optimal to within the default gap. `optimal` alone may rest on a far wider one."""
    return result["status"] == "optimal" and (result["gap"] or 0) <= DEFAULT_GAP and later_are_proved(result)


def later_are_proved(result: ResultDict) -> bool:
    """A result has no bounds for its later stages, only the gap that was asked for."""
    asked = result.get("run", {}).get("settings", {}).get("gap", DEFAULT_GAP)
    return not result["stages"][1:] or (result["status"] == "optimal" and asked <= DEFAULT_GAP)


def _interval(result: ResultDict) -> tuple[float, float]:
    """Where its optimum lies."""
    value, bound = result["objective"], result["bound"]
    assert value is not None
    if bound is not None:
        return min(value, bound), max(value, bound)
    return value if sense(result) == "maximize" else -math.inf, value if sense(result) == "minimize" else math.inf


@dataclass(frozen=True)
class Difference:
    """A later objective less an earlier one: between the answers, and at least and at most between the optima."""

    value: float
    least: float
    most: float

    @staticmethod
    def of(earlier: ResultDict, later: ResultDict) -> "Difference | None":
        """None unless both have an objective."""
        before, after = earlier["objective"], later["objective"]
        if before is None or after is None or not (earlier["stage_names"] and later["stage_names"]):
            return None
        noise = _NOISE * max(abs(before), abs(after), 1)
        (low, high), (later_low, later_high) = _interval(earlier), _interval(later)
        amounts = (after - before, later_low - high, later_high - low)
        return Difference(*(each if abs(each) > noise else 0 for each in amounts))

    def of_restriction(self, cost_sign: int) -> "Difference":
        """For a later model that only has more rows, so that its optimum can't be the better one."""
        clip = max if cost_sign > 0 else min
        return Difference(self.value, clip(self.least, 0), clip(self.most, 0))

    @property
    def in_doubt(self) -> bool:
        """Whether the gaps leave it open which optimum is the higher, or whether they differ at all."""
        return self.least <= 0 <= self.most and self.least < self.most

    def fields(self) -> dict[str, object]:
        """An end with no limit is null."""
        ends = [each if math.isfinite(each) else None for each in (self.least, self.most)]
        return {"difference": self.value, "difference_range": ends, "in_doubt": self.in_doubt}

    def range_text(self) -> str:
        """Empty if the range does not show."""
        least, most = signed(self.least), signed(self.most)
        if least == most:
            return ""
        if math.isinf(self.least) and math.isinf(self.most):
            return "of any size"
        if math.isinf(self.least) or math.isinf(self.most):
            return f"{most} or less" if math.isinf(self.least) else f"{least} or more"
        return f"between {least} and {most}"


NO_DIFFERENCE = {"difference": None, "difference_range": None, "in_doubt": False}
"""The fields where a result has no objective."""
NARROWING = "A smaller --gap, or more time, narrows that."


def fields(difference: Difference | None) -> dict[str, object]:
    return difference.fields() if difference else dict(NO_DIFFERENCE)


def signed(value: float | None) -> str:
    return ("+" if value and value > 0 else "") + number(value, 7)


def movement(name: str, before: float, after: float, difference: float, unit: str = "") -> str:
    """Such as `cost rises by 30 (2.5%), from 1,200 to 1,230`."""
    if not difference:
        return f"{name} stays at {amount(before, unit)}"
    share = f" ({number(100 * abs(difference / before), 3)}%)" if before else ""
    way = "rises" if difference > 0 else "falls"
    return f"{name} {way} by {amount(abs(difference), unit, 7)}{share}, from {number(before)} to {number(after)}"


def no_answer(result: ResultDict) -> str:
    """Why a run has none, starting with its status."""
    if result["status"] == "infeasible":
        return f"infeasible: {result.get('reason') or 'no point meets all of the constraints'}"
    if result["status"] == "failed":
        return f"failed: {result.get('reason')}"
    return wording.status_text(result)


def no_base(result: ResultDict) -> str:
    """The answer to any question about a model that has none itself."""
    if result["status"] == "no_solution":
        return "No plan was found for the model as it stands, though there may be one. Give it more time."
    return f"There is nothing to compare with. As it stands, the model is {no_answer(result)}."


def conditions(result: ResultDict) -> list[tuple[str, str]]:
    """The line that says under which scenario and changes a question was asked, if under any."""
    run = result.get("run", {})
    told = [f"the scenario {run['scenario']}"] if run.get("scenario") else []
    own = set(run.get("scenarios", {}).get(run.get("scenario"), {}).get("changes", ()))
    told += [f"`{wording.shortened(each, 80)}`" for each in run.get("changes", []) if each not in own]
    return [("under", f"{listing(told)}.")] if told else []
