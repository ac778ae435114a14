"""The evaluation of a fixed design: each outcome is solved alone, and the answers are put together as one.

They become records of the summary model, whose own solve then gives the measures, the `let`s and the result.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from clsc import pipeline
from clsc.backends.core.result import Result, Status
from clsc.backends.core.verification import relative_gap
from clsc.backends.results.schema import ResultDict
from clsc.backends.results.solved import Solved
from clsc.backends.settings import Settings
from clsc.backends.solution import Solution, amend, outcomes_of
from clsc.common.arrays import Floats, filled
from clsc.compiler.evaluation.uncertain.outcomes import Record
from clsc.compiler.indexing.members import Members
from clsc.compiler.program.program import Program
from clsc.compiler.two_stage import TwoStage
from clsc.dsl.diagnostics import Diagnostic, Log, count, error_at
from clsc.dsl.model import CheckedModel, Let, Stage, Variable
from clsc.dsl.passes import decomposition
from clsc.dsl.passes.extensive import extensive_form
from clsc.dsl.uncertain_tree import Recorded
from clsc.options import CompileOptions, SolveRequest
from clsc.studies.runs import SOLVED, Problem, Subproblem
from clsc.studies.stochastic.extract import Extract, reproducible
from clsc.studies.stochastic.outcome_study import OutcomeStudy
from clsc.studies.subproblems import Subproblems


class Evaluation:
    """The answers so far. With `whole` it keeps every value, and otherwise each outcome's single figures."""

    def __init__(self, parts: Subproblems, whole: bool) -> None:
        self._parts, self._whole, self._started = parts, whole, time.monotonic()
        self._model, self._stages = decomposition.hoisted(parts.model, parts.options.stages)
        self._is_mean = decomposition.plain_stages(parts.model, parts.options.stages) is not None
        summary, names = decomposition.summary(self._model, () if self._is_mean else self._stages, whole)
        self._data = parts.two_stage.nominal.extended(extensive_form(summary, ())[0], parts.outcomes)
        sizes = {name: self._data.keys(name).size for name in names}
        if (total := sum(sizes.values())) > self._data.max_keys:
            largest = self._model.declarations[max(sizes, key=sizes.__getitem__)]
            message = f"the measures need {total:,} values kept, past the limit of {self._data.max_keys:,}"
            raise error_at(largest.span, message, "Most are of this. Name what is measured with a `let` of fewer keys.")
        self._records = {name: Record(self._data.keys(name), np.zeros(size)) for name, size in sizes.items()}
        self._omitted = _omitted(self._model, summary)
        declared = parts.model.declarations
        self._extract = Extract([name for name in self._omitted if isinstance(declared[name], Variable)])
        size = parts.outcomes.size
        self._statuses, self._bounds = [""] * size, np.full(size, np.nan)
        self._objectives: dict[str, Floats] = {}
        self._breakdowns: dict[tuple[tuple[str, int], ...], Floats] = {}
        self._size: dict[str, int] = {}

    def add(self, position: int, result: ResultDict) -> None:
        self._statuses[position] = result["status"]
        self._size = {name: self._size.get(name, 0) + each for name, each in result["size"].items()}
        if result["status"] not in SOLVED:
            return
        if result["bound"] is not None:
            self._bounds[position] = result["bound"]
        for name, value in zip(result["stage_names"], result["stages"], strict=False):
            if name not in self._objectives:
                self._objectives[name] = np.zeros(len(self._statuses))
            self._objectives[name][position] = value
        shape = tuple((part["name"], part["depth"]) for part in result["parts"])
        weighted = self._parts.outcomes.probabilities[position] * np.array(
            [each["value"] for each in result["parts"]], float
        )
        self._breakdowns[shape] = self._breakdowns.get(shape, 0) + weighted
        self._extract.add(self._parts.outcomes.probabilities[position], result)
        outcome = self._parts.outcomes.keys.columns(np.array([position]))
        for name, record in self._records.items():
            given = result["values"][name]
            if not (entries := given if isinstance(given, list) else [{"key": [], "value": given}]):
                continue
            labels = zip(*(entry["key"] for entry in entries), strict=True)
            key = [Members.of(list(map(str, each))) for each in labels]
            key += [each.take(filled(0, len(entries))) for each in outcome]
            record.values[record.keys.find(key, len(entries))] = np.array([each["value"] for each in entries], float)

    def solution(
        self, options: CompileOptions, settings: Settings, warnings: list[Diagnostic], study: OutcomeStudy
    ) -> Solution:
        """`options` has the foresight for any `regret`."""
        status, log = self._status(), Log(warnings)
        stages = self._summary_stages() if status in SOLVED else []
        summary, _ = decomposition.summary(self._model, stages, self._whole)
        data = TwoStage.of(self._parts.two_stage.nominal, options.foresight)
        keys = data.outcomes.keys
        records = {f"#stage {name}": Record(keys, values) for name, values in self._objectives.items()}
        outcomes = replace(data.outcomes, records={**data.outcomes.records, **self._records, **records})
        compiled = data.compile(*extensive_form(summary, stages), outcomes)
        request = SolveRequest(Settings(method="exact"), progress=False, explain=False, through_linopy=False)
        solved = pipeline.solve(compiled, request)
        fields: dict[str, Any] = {"method": "outcomes", "history": [], "size": self._size_of_whole(compiled.program)}
        if status in SOLVED:
            result = self._with_bound(solved, status, settings.gap)
            fields |= {"parts": self._parts_of_mean()} if self._is_mean else {}
        else:
            result = Result(status)
            fields |= self._why_not(status, settings, log)
        fields["seconds"] = {"compile": 0.0, "solve": round(time.monotonic() - self._started, 3)}
        context = replace(solved.context, settings=settings)
        lets = [each for each in solved.program.lets if not each.name.startswith(decomposition.HOISTED)]
        program = replace(solved.program, lets=lets)
        solved = replace(solved, program=program, context=context, stages=replace(solved.stages, result=result))
        solution = Solution(solved, log.diagnostics)
        about = {"apart": True, "omitted": self._omitted, "folder": study.folder}
        for name, lack in (("unserved", Status.INFEASIBLE), ("unsolved", Status.UNKNOWN)):
            about[name] = [at for at, each in enumerate(self._statuses) if each == lack]
        if status in SOLVED:
            about |= self._extract.fields(outcomes_of(solution), study.recourse_result)
        amend(solution, about, fields)
        return solution

    def _size_of_whole(self, summary: Program) -> dict[str, int]:
        """The sum over the outcomes, but that the first decisions count once."""
        first = [block for block in summary.columns if block.name in self._model.first]
        own = {"columns": first, "integers": [block for block in first if block.kind != "continuous"]}
        repeats = len(self._statuses) - 1
        return {name: each - repeats * sum(it.size for it in own.get(name, ())) for name, each in self._size.items()}

    def _status(self) -> Status:
        """The whole is as its worst part."""
        order = Status.INFEASIBLE, Status.UNKNOWN, Status.UNBOUNDED, Status.FEASIBLE, Status.OPTIMAL
        return next(status for status in order if status in self._statuses)

    def _summary_stages(self) -> list[Stage]:
        """A mean is taken of the outcomes' own stages, since priorities make several of one."""
        if not self._is_mean:
            return self._stages
        stages = []
        for name in self._objectives:
            own = next(each for each in self._stages if name == each.name or name.startswith(f"{each.name}, "))
            stages.append(replace(own, name=name, expression=Recorded(own.span, f"#stage {name}", ())))
        return stages

    def _with_bound(self, solved: Solved, status: Status, gap: float) -> Result:
        result = replace(solved.stages.result, status=status, duals=None, notes=())
        assert result.point is not None, "a model with every variable fixed and no row has an answer"
        if not self._objectives:
            return result
        objective, figures = solved.objectives[0], next(iter(self._objectives.values()))
        if np.allclose(self._bounds, figures, rtol=1e-9, atol=1e-9):
            return replace(result, bound=objective)
        # The bound of another measure is not the measure of the bounds.
        bound = float(self._parts.outcomes.probabilities @ self._bounds) if self._is_mean else math.nan
        # Profits and losses may cancel, and leave the mean a wider gap than any outcome has.
        wider = math.isfinite(bound) and (relative_gap(objective, bound) or 0) > max(gap, 1e-6)
        return replace(result, bound=bound, status=Status.FEASIBLE if wider else status)

    def _parts_of_mean(self) -> list[dict[str, Any]]:
        """The mean of the outcomes' `parts`, if they all have the same ones."""
        if len(self._breakdowns) != 1:
            return []
        ((shape, totals),) = self._breakdowns.items()
        return [
            {"name": name, "value": reproducible(mean), "depth": depth}
            for (name, depth), mean in zip(shape, totals, strict=True)
        ]

    def _why_not(self, status: Status, settings: Settings, log: Log) -> dict[str, Any]:
        """The explanation for the first outcome that has this status."""
        position, parts = self._statuses.index(status), self._parts
        assert parts.model.outcomes is not None
        if status is Status.UNKNOWN:
            late = count(self._statuses.count(status), "outcome")
            log.warn(
                parts.model.outcomes.span,
                f"no solution was found in {late}, first in {parts.outcomes.format(position)}",
            )
            return {}
        compiled = parts.compile(Subproblem(Problem.RECOURSE, position))
        solved = pipeline.solve(compiled, SolveRequest(settings, progress=False, through_linopy=False))
        return {name: value for name, value in solved.fields.items() if name not in ("size", "seconds")}


def _omitted(model: CheckedModel, summary: CheckedModel) -> list[str]:
    reported = (
        name for name, each in model.declarations.items() if isinstance(each, Let | Variable) and not each.internal
    )
    return [
        name for name in reported if name not in summary.declarations and not name.startswith(decomposition.HOISTED)
    ]
