"""A solve's answer: as pandas and xarray for Python, and as the result format for everything else."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clsc.backends.core.verification import relative_gap
from clsc.backends.reports import files, summary
from clsc.backends.results import goals, schema, spread
from clsc.backends.results.details import Depth, Details
from clsc.backends.results.solved import Solved
from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.program.program import Block, slices
from clsc.dsl.diagnostics import ClscError, Diagnostic, Log, diagnose, nearest

if TYPE_CHECKING:
    import xarray


class UnknownName(ClscError, KeyError):
    """A name that a solution does not have. It is also a `KeyError`, as a failed lookup is expected to be."""


@dataclass(frozen=True)
class _Values:
    layout: Layout
    numbers: Floats

    @staticmethod
    def of(block: Block, numbers: Floats, elsewhere: float) -> _Values:
        if block.positions is not None:
            numbers, given = np.full(block.layout.keys.size, elsewhere), numbers
            numbers[block.positions] = given
        return _Values(block.layout, numbers)

    def to_pandas(self, name: str) -> Any:
        return (
            pd.Series(self.numbers.copy(), self.layout.index(), name=name)
            if self.layout.names
            else float(self.numbers[0])
        )

    def to_result(self) -> Any:
        if not self.layout.names:
            return plain(float(self.numbers[0]))
        positions = np.flatnonzero(self.numbers)
        pairs = zip(self.layout.key_lists(positions), self.numbers[positions].tolist(), strict=True)
        return [{"key": key, "value": plain(value)} for key, value in pairs]


class Solution:
    """The verified answer of one solve, or why there is none.

    `solution["x"]` gives a variable or a `let`: a Series over all its keys, or a float if it has none.
    """

    status: str
    """`optimal`, `feasible`, `infeasible`, `unbounded` or `no_solution`."""
    objective: float | None
    bound: float | None
    gap: float | None
    stages: list[float]
    interval: tuple[float, float] | None
    """For a fixed design on sampled outcomes, the 95% confidence interval of the mean."""
    warnings: list[Diagnostic]

    _overrides: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, solved: Solved, warnings: list[Diagnostic]) -> None:
        program, result, log = solved.program, solved.stages.result, Log(warnings)
        for text in [*(note.text for note in result.notes), *solved.notes]:
            log.warn(program.objective.span, text)
        lets = solved.lets(log)
        self.status, self.stages, self.warnings = result.status.value, solved.objectives, log.diagnostics
        self.objective = self.stages[0] if self.stages else None
        self.bound = result.bound if math.isfinite(result.bound) else None
        self.gap = None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)
        self._details = Details(solved)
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
        self._values: dict[str, _Values] = {}
        if result.point is not None:
            columns = [(block, part) for block, part in slices(program.columns) if not block.internal]
            self._values = {block.name: _Values.of(block, result.point[part], np.nan) for block, part in columns}
            self._values |= {let.name: _Values(let.layout, lets[let.name]) for let in program.lets}
        self._rows = [
            (Block(name=block.name, layout=block.layout, positions=block.positions), part)
            for block, part in slices(program.rows)
            if not block.internal
        ]

    @cached_property
    def _duals(self) -> dict[str, _Values]:
        if (duals := self._details.duals()) is None:
            return {}
        return {block.name: _Values.of(block, duals.values[part], 0.0) for block, part in self._rows}

    def __getitem__(self, name: str) -> Any:
        return self._find(self._values, name, "variable or `let`", "values")

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def dual(self, name: str) -> Any:
        """For each row of a constraint, the objective's change for a unit more on its right side."""
        return self._find(self._duals, name, "constraint", "duals")

    @property
    def goals(self) -> Any:
        """A DataFrame with a row for each goal and preference, and the columns of the result's `goals`."""
        entries = [{**each, "key": tuple(each["key"])} for goal in self._goals for each in goal.entries()]
        return pd.DataFrame(entries) if entries else pd.DataFrame(columns=["name", "key", "value"])

    def _find(self, known: dict[str, _Values], name: str, noun: str, plural: str) -> Any:
        if name in known:
            return known[name].to_pandas(name)
        about = self._overrides.get("outcomes", {})
        if about and self.objective is not None and (plural == "duals" or name in about["omitted"]):
            message = f"this solution has no {plural} for `{name}`, because its outcomes were solved one by one"
            hint = "" if plural == "duals" else "Pass a folder as `output`: each outcome's values are in its runs/."
            raise UnknownName([diagnose("error", None, message, hint)])
        message = (
            f"there is no {noun} `{name}`" if known else f"this solution has no {plural}: its status is {self.status}"
        )
        raise UnknownName([diagnose("error", None, message, nearest(str(name), known))])

    def to_xarray(self) -> xarray.Dataset:
        """The variables and `let`s, laid out like the linopy variables.

        A Dataset has one namespace, so a coordinate whose name is taken gets its dimension's as a prefix.
        """
        import xarray

        dataset = xarray.Dataset()
        taken = {*self._values, *(name for each in self._values.values() for name in each.layout.dimensions)}
        for name, values in self._values.items():
            layout, dimensions = values.layout, []
            for dimension, index in layout.indexes().items():
                # A variable added through linopy may give a known name to other members.
                while dimension in self._values or not dataset.indexes.get(dimension, index).equals(index):
                    dimension += "_"
                dimensions.append(dimension)
                if dimension not in dataset.dims:
                    dataset.coords[dimension] = index.rename(dimension)
                    for coordinate, (_, labels) in layout.coordinates().items():
                        unique = f"{dimension}_{coordinate}" if coordinate in taken else coordinate
                        taken.add(unique)
                        dataset.coords[unique] = (dimension, labels)
            dataset[name] = (dimensions, values.numbers.reshape(layout.shape).copy())
        return dataset

    def to_dict(self) -> dict[str, Any]:
        """The result, as `--json` prints it."""
        return dict(self._result(Depth.RESULT))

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

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a `.json`, `.xlsx` or `.html` file or, for a path with no extension, a folder of CSV files."""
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
