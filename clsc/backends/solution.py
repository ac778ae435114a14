"""A solve's answer: as pandas and xarray for Python, and as the result format for everything else."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from clsc.backends.core.verification import relative_gap
from clsc.backends.reports import files, summary
from clsc.backends.results import goals, schema, spread
from clsc.backends.results.details import Depth, Details
from clsc.backends.results.model_data import MemberIndex, ModelData
from clsc.backends.results.named_values import SeriesOrFloat, UnknownName, Values, missing, unknown
from clsc.backends.results.public_schema import Result, Status
from clsc.backends.results.reduced_costs import ReducedCosts
from clsc.backends.results.slacks import Slacks
from clsc.backends.results.solved import Solved
from clsc.common.json_numbers import plain
from clsc.compiler.indexing.date_keys import DateKeys
from clsc.compiler.program.program import Block, slices
from clsc.dsl.diagnostics import Diagnostic, Log
from clsc.public_errors import without_internals

if TYPE_CHECKING:
    import xarray


class Solution:
    """The verified answer of one solve, or why there is none.

    `solution["x"]` gives a variable or a `let`: a Series over all its keys, or a float if it has none.
    """

    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    stages: list[float]
    interval: tuple[float, float] | None
    """For a fixed design on sampled outcomes, the 95% confidence interval of the mean."""
    warnings: list[Diagnostic]

    _overrides: Mapping[str, Any] = MappingProxyType({})
    _dates: DateKeys | None = None

    def __init__(self, solved: Solved, warnings: list[Diagnostic]) -> None:
        program, result, log = solved.program, solved.stages.result, Log(warnings)
        for text in [*(note.text for note in result.notes), *solved.notes]:
            log.warn(program.objective.span, text)
        lets = solved.lets(log)
        self.status, self.stages, self.warnings = result.status.value, solved.objectives, log.diagnostics
        self.objective = self.stages[0] if self.stages else None
        self.bound = result.bound if math.isfinite(result.bound) else None
        self.gap = None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)
        self._details, self._data = Details(solved), ModelData(solved.data)
        self._slacks = None if result.point is None else Slacks(solved, result.point)
        self._reduced_costs = None if result.point is None or result.duals is None else ReducedCosts(solved)
        self._inputs = [path.absolute() for path in solved.data.tables.files]
        self._goals = [] if result.point is None else goals.outcomes(solved.data, result.point)
        self._fields: dict[str, Any] = {
            "stage_names": [stage.name for stage in program.stages],
            "method": solved.stages.solved[0].best.method if solved.stages.solved else "exact",
            "title": solved.data.model.title,
            "history": solved.history(),
            **spread.fields(solved.data, solved.milp, program, result.point),
            **solved.fields,
        }
        self.interval = tuple(self._fields.get("interval", ())) or None
        if self.stages[1:]:
            self._fields["stages_at_answer"] = list(map(plain, solved.objectives_at_answer))
        self._values: dict[str, Values] = {}
        if result.point is not None:
            columns = [(block, part) for block, part in slices(program.columns) if not block.internal]
            self._values = {block.name: Values.of(block, result.point[part], np.nan) for block, part in columns}
            self._values |= {let.name: Values(let.layout, lets[let.name]) for let in program.lets}
        self._rows = [
            (Block(name=block.name, layout=block.layout, positions=block.positions), part)
            for block, part in slices(program.rows)
            if not block.internal
        ]

    @cached_property
    def _duals(self) -> dict[str, Values]:
        if (duals := self._details.duals()) is None:
            return {}
        return {block.name: Values.of(block, duals.values[part], 0.0) for block, part in self._rows}

    @without_internals
    def __getitem__(self, name: str) -> SeriesOrFloat:
        if name in self._values:
            return self._values[name].to_pandas(name, self._dates)
        if self.objective is not None and name in self._overrides.get("outcomes", {}).get("omitted", ()):
            raise _solved_apart("values", name, "Pass a folder as `output`: each outcome's values are in its runs/.")
        raise unknown("variable or `let`", name, self._values) if self._values else self._lacking("values")

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self._values)

    @without_internals
    def set(self, name: str) -> MemberIndex:
        """A set's members in their order: an Index, or a MultiIndex if they have several positions."""
        return self._data.set(name, self._dates)

    @without_internals
    def param(self, name: str) -> SeriesOrFloat:
        """A parameter as the model used it, with its defaults and changes. It is NaN where it has no value."""
        return self._data.parameter(name, self._dates)

    @without_internals
    def dual(self, name: str) -> SeriesOrFloat:
        """For each row of a constraint, the objective's change for a unit more on its right side."""
        self._refuse_if_apart("duals", name)
        if name not in self._duals:
            raise unknown("constraint", name, self._duals) if self._reduced_costs else self._lacking("duals")
        return self._duals[name].to_pandas(name, self._dates)

    @without_internals
    def slack(self, name: str) -> SeriesOrFloat:
        """For each row of a constraint, how far apart its two sides are. It is NaN where `when` has switched it off."""
        self._refuse_if_apart("slacks", name)
        if self._slacks is None:
            raise self._lacking("slacks")
        return self._slacks.of(name).to_pandas(name, self._dates)

    @without_internals
    def reduced_cost(self, name: str) -> SeriesOrFloat:
        """For a continuous variable, the objective's change for a unit more on the bound at which it rests, or 0.

        Like the duals, it is the first objective's, with the integers fixed.
        """
        self._refuse_if_apart("reduced costs", name)
        if self._reduced_costs is None:
            raise self._lacking("reduced costs")
        return self._reduced_costs.of(name).to_pandas(name, self._dates)

    def _refuse_if_apart(self, plural: str, name: str) -> None:
        if self._overrides.get("outcomes") and self.objective is not None:
            raise _solved_apart(plural, name)

    def _lacking(self, plural: str) -> UnknownName:
        left_out = self._slacks is not None and plural != "values"
        reason = "its warnings say why" if left_out else f"its status is {self.status}"
        return missing(f"this solution has no {plural}: {reason}")

    @property
    def goals(self) -> pd.DataFrame:
        """A DataFrame with a row for each goal and preference, and the columns of the result's `goals`."""
        entries = []
        for goal in self._goals:
            keys = goal.layout.key_lists(np.arange(goal.layout.keys.size), self._dates)
            entries += [{**entry, "key": tuple(key)} for entry, key in zip(goal.entries(), keys, strict=True)]
        return pd.DataFrame(entries) if entries else pd.DataFrame(columns=["name", "key", "value"])

    def to_xarray(self) -> xarray.Dataset:
        """The variables and `let`s, laid out like the linopy variables.

        A Dataset has one namespace, so a coordinate whose name is taken gets its dimension's as a prefix.
        """
        from clsc.backends.results import datasets

        return datasets.of(self._values, self._dates)

    def to_dict(self) -> Result:
        """The result, as `--json` prints it."""
        return cast(Result, self._result(Depth.RESULT))

    def _result(self, depth: Depth) -> schema.ResultDict:
        values, duals = self._values, {} if depth in (Depth.OUTCOME, Depth.SUMMARY) else self._duals
        key_names = {name: list(each.layout.names) for name, each in values.items()}
        return schema.empty(
            self.status,
            **{name: plain(getattr(self, name)) for name in ("objective", "bound", "gap")},
            stages=[plain(value) for value in self.stages],
            values={name: each.to_result() for name, each in values.items()},
            goals=[entry for each in self._goals for entry in each.entries()],
            duals={name: each.to_result() for name, each in duals.items()},
            warnings=schema.warning_entries(self.warnings),
            **(self._fields | {"key_names": key_names} | self._details.fields(depth) | {**self._overrides}),
        )

    @without_internals
    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a `.json`, `.xlsx`, `.html` or `.geojson` file or, with no extension, a folder of CSV files."""
        files.spare(Path(path), self._inputs)
        depth = Depth.REPORT if Path(path).suffix.lower() in files.REPORTS else Depth.RESULT
        files.write(self._result(depth), Path(path))

    def __str__(self) -> str:
        return summary.text(self._result(Depth.SUMMARY), warnings=True)

    def _repr_html_(self) -> str:
        # Notebooks typeset whatever stands between dollar signs, unless it is in one of these classes.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(str(self))}</pre>'

    def __repr__(self) -> str:
        return f"<clsc.Solution {self.status}, objective {self.objective}>"


def _solved_apart(plural: str, name: str, hint: str = "") -> UnknownName:
    return missing(f"this solution has no {plural} for `{name}`, because its outcomes were solved one by one", hint)


def with_dates(solution: Solution, dates: DateKeys | None) -> Solution:
    """The same solution, whose keys are no longer text where they are dates, if there are `dates`."""
    solution._dates = dates
    return solution


def outcome_result(solution: Solution) -> schema.ResultDict:
    """The result of one outcome among many: its values, and no rows."""
    return solution._result(Depth.OUTCOME)


def outcomes_of(solution: Solution) -> schema.Entry:
    """The result's `outcomes`."""
    outcomes: schema.Entry = solution._fields["outcomes"]
    return outcomes


def amend(solution: Solution, outcomes: dict[str, Any], fields: dict[str, Any]) -> None:
    """Add to the result's `outcomes`, and replace other fields, for an answer that many solves have made."""
    solution._overrides = {"outcomes": outcomes_of(solution) | outcomes, **fields}


def summary_without_warnings(solution: Solution) -> str:
    """For the command line, which has shown them in full."""
    return summary.text(solution._result(Depth.SUMMARY))
