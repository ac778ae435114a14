"""What a study optimised. A result that an earlier release stored has an objective's name, and nothing more."""

from dataclasses import dataclass
from typing import Any

from clsc.backends.reports import wording
from clsc.backends.results.schema import ResultDict

_LONGEST_EXPRESSION = 40


@dataclass(frozen=True)
class Aim:
    """A stage of a sweep, or an objective of a front."""

    column: str
    """The column of the runs that holds its values."""
    name: str
    sense: str | None
    """`minimize` or `maximize`, or None if no run tells."""
    description: str = ""
    expression: str = ""
    unit: str = ""

    @property
    def sign(self) -> int:
        """The factor that makes less better."""
        return -1 if self.sense == "maximize" else 1

    @property
    def extreme(self) -> str:
        return "highest" if self.sense == "maximize" else "lowest"

    @property
    def better(self) -> str:
        return {"minimize": "less is better", "maximize": "more is better"}.get(self.sense or "", "")

    def __str__(self) -> str:
        verb = {"minimize": "minimise ", "maximize": "maximise "}.get(self.sense or "", "")
        if self.description:
            return f"{verb}{self.name}: {self.description}"
        telling = self.expression not in ("", self.name) and len(self.expression) <= _LONGEST_EXPRESSION
        return verb + (f"{self.name} = {self.expression}" if telling else self.name)


def column(place: int, name: str) -> str:
    return f"then {name or place + 1}" if place else "objective"


def of_sweep(runs: list[ResultDict]) -> list[Aim]:
    """The stages, up to the first whose name or sense is not the same in every run."""
    compiled = [run for run in runs if "stage_names" in run and run["status"] != "failed"]
    found = []
    for place, names in enumerate(zip(*(run["stage_names"] for run in compiled), strict=False)):
        told = [each for run in compiled for each in _stages(run)[place : place + 1]]
        senses = {each["sense"] for each in told} or {_shown_sense(run) for run in compiled if not place} - {None}
        if len(set(names)) > 1 or len(senses) > 1:
            break
        name, about = wording.given_name(names[0]), told[0] if told else {}
        expression = about.get("expression", "")
        # An equation's number says less than the expression does.
        shown = (expression or name) if not name or name.startswith("(") else name
        aim = shown or (f"stage {place + 1}" if place else "objective")
        words = about.get("description", ""), expression, wording.stage_unit(compiled[0], place)
        found.append(Aim(column(place, name), aim, next(iter(senses), None), *words))
    return found


def of_front(runs: list[ResultDict]) -> list[Aim]:
    senses = next((run["senses"] for run in runs if run.get("senses")), {})
    told = {each["name"]: each for run in runs for each in _stages(run) if each["expression"]}
    lets = {name: about for run in runs for name, about in run.get("names", {}).items() if about["kind"] != "added"}
    pairs = (zip(run.get("stage_names", []), run.get("stage_units", []), strict=False) for run in runs)
    units = {name: unit for each in pairs for name, unit in each if unit}
    found = []
    for name in next((run["objectives"] for run in runs if run.get("objectives")), {}):
        about = told.get(name) or lets.get(name, {})
        expression = about.get("expression", "")
        found.append(
            Aim(
                name,
                wording.given_name(name) or expression or name,
                senses.get(name),
                about.get("description", ""),
                expression,
                units.get(name) or about.get("unit", ""),
            )
        )
    return found


def _stages(run: ResultDict) -> list[dict[str, Any]]:
    return list(run.get("run", {}).get("stages", []))


def _shown_sense(run: ResultDict) -> str | None:
    """A bound lies on the better side of the answer, so a run with a gap gives its sense away."""
    objective, bound = run.get("objective"), run.get("bound")
    if objective is None or bound is None or (run.get("gap") or 0) < 1e-6:
        return None
    return "minimize" if bound < objective else "maximize"
