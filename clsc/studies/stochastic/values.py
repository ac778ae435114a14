"""The value of the stochastic solution (VSS) and of perfect information (EVPI), as in Birge and Louveaux, chapter 4.

For a cost, WS ≤ RP ≤ EEV: the mean with foresight, the hedged optimum, and the mean of the design made for mean data.
VSS is EEV - RP, and EVPI is RP - WS. Inside this module a profit is a negative cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from clsc.backends.reports import files
from clsc.backends.results.schema import FORMAT, ResultDict, warning_entries
from clsc.backends.settings import Settings
from clsc.common.arrays import Floats
from clsc.common.atomic_write import atomic_write
from clsc.common.json_numbers import plain
from clsc.compiler.indexing.layout import Layout
from clsc.dsl.checking.checker import Checked
from clsc.dsl.diagnostics import Diagnostic, error_at, usage_error
from clsc.dsl.model import CheckedModel, Stage
from clsc.dsl.passes import refusals
from clsc.dsl.row_edits import edited
from clsc.options import CompileOptions
from clsc.studies import probes
from clsc.studies.config import RunConfig
from clsc.studies.inputs import Inputs
from clsc.studies.runs import SOLVED, Problem, Subproblem
from clsc.studies.stochastic.outcome_study import OutcomeStudy, outcome_study


class _Cost(NamedTuple):
    """What an answer costs, and a bound that none can beat. With no answer the first is infinite."""

    value: float
    bound: float

    @staticmethod
    def of(result: ResultDict, sign: int) -> _Cost:
        if result["status"] in ("infeasible", "unbounded"):
            return _Cost(*[math.inf if result["status"] == "infeasible" else -math.inf] * 2)
        value, bound = result["objective"], result["bound"]
        return _Cost(math.inf if value is None else sign * value, -math.inf if bound is None else sign * bound)


def stochastic_values(
    checked: Checked, options: CompileOptions, settings: Settings, config: RunConfig
) -> dict[str, Any]:
    """What `clsc vss --json` prints. Any .json file among the outputs gets it too."""
    for path in config.outputs:
        if path.suffix.lower() in files.REPORTS:
            raise usage_error(f"`vss` can't be written as {path.suffix}", "Write .json, or a folder for its solves.")
    stage, warnings = _stage(edited(checked.model, options.edits), options), list[Diagnostic]()
    inputs, sign = Inputs(checked, settings, options), -1 if stage.maximize else 1
    table = inputs.subproblems.outcomes
    found: dict[str, Any] = {"format": FORMAT, "title": checked.model.title, "objective": stage.name}
    found |= {"sense": "maximize" if stage.maximize else "minimize", "outcomes": table.size}
    found |= dict.fromkeys(("rp", "eev", "ws", "vss", "evpi", "vss_range", "evpi_range", "ev", "ev_status"))
    found |= {"differences": [], "unserved": []}

    config.spare(inputs.files)
    for_runs = replace(config, outputs=[config.folder] if config.folder else []).keeping(warnings)
    with outcome_study(inputs, for_runs, Subproblem(Problem.FORESIGHT), 2 * table.size + 2) as study:
        ((_, hedged),) = study.solve([Subproblem(Problem.HEDGED)], alone=True)
        found |= {"status": hedged["status"], "conflict": hedged["conflict"]}
        if hedged["status"] in SOLVED:
            ((_, mean),) = study.solve([Subproblem(Problem.MEAN)], alone=True)
            found |= {"ev": mean["objective"], "ev_status": mean["status"]}
            eev = _Cost(math.inf, -math.inf)
            if mean["status"] in SOLVED:
                design = probes.design_of(mean, checked.model.first)
                costs = _costs(study, Problem.RECOURSE, design, table.size, sign)
                unserved = np.flatnonzero(costs[:, 1] == math.inf)
                keys, chances = Layout(table.keys, ()).key_lists(unserved), table.probabilities[unserved].tolist()
                found["unserved"] = [{"key": key, "probability": each} for key, each in zip(keys, chances, strict=True)]
                found["differences"] = list(_differences(checked.model, hedged, mean))
                eev = eev if len(unserved) else _mean(costs, table.probabilities)
            ws = _mean(_costs(study, Problem.FORESIGHT, None, table.size, sign), table.probabilities)
            found |= _figures(_Cost.of(hedged, sign), eev, ws, sign)
    found["warnings"] = warning_entries(warnings)
    for path in filter(lambda path: path.suffix, config.outputs):
        with atomic_write(path, or_beside=True) as draft:
            draft.write_text(files.to_json(found) + "\n", encoding="utf-8")
    return found


def _stage(model: CheckedModel, options: CompileOptions) -> Stage:
    """The objective that is valued: the first stage."""
    if model.outcomes is None:
        hint = "Add `decide … first` and an `outcome` statement, such as `outcome o: demand *= level[o]`."
        raise error_at(None, "`vss` compares designs over the outcomes, but the model has none", hint)
    if not options.stages:
        raise error_at(model.outcomes.span, "`vss` compares the values of an objective, but the model has none")
    for stage in options.stages:
        refusals.require_foresight(model, stage.expression, stage.name, "`vss`", stage.span)
    return options.stages[0]


def _costs(study: OutcomeStudy, problem: Problem, design: str | None, size: int, sign: int) -> Floats:
    """A row for each outcome, with its cost and its bound."""
    costs = np.empty((size, 2))
    for position, result in study.solve(Subproblem(problem, at, design=design) for at in range(size)):
        costs[position] = _Cost.of(result, sign)
    return costs


@np.errstate(all="ignore")
def _mean(costs: Floats, probabilities: Floats) -> _Cost:
    value, bound = (probabilities[probabilities > 0] @ costs[probabilities > 0]).tolist()
    return _Cost(math.inf if math.isnan(value) else value, -math.inf if math.isnan(bound) else bound)


def _figures(rp: _Cost, eev: _Cost, ws: _Cost, sign: int) -> dict[str, Any]:
    """The three optima and their differences. An answer for EEV is one for RP too, and that is one for WS."""
    hedged = min(rp.value, eev.value)
    rp = _Cost(hedged, min(max(rp.bound, ws.bound), hedged))
    figures: dict[str, Any] = {"rp": plain(sign * rp.value + 0.0)}
    if math.isfinite(eev.value):
        figures |= {"eev": plain(sign * eev.value + 0.0), **_difference("vss", eev, rp)}
    if math.isfinite(ws.value):
        ws = _Cost(min(ws.value, rp.value), ws.bound)
        figures |= {"ws": plain(sign * ws.value + 0.0), **_difference("evpi", rp, ws)}
    return figures


def _difference(name: str, higher: _Cost, lower: _Cost) -> dict[str, Any]:
    """With the least and the most that it can be. An end with no limit is null."""
    noise = 1e-11 * max(abs(higher.value), abs(lower.value))
    amounts = (higher.value - lower.value, higher.bound - lower.value, higher.value - lower.bound)
    value, least, most = (float(each) if each > noise else 0.0 for each in amounts)
    return {name: plain(value), f"{name}_range": [plain(min(least, value)), plain(max(most, value))]}


def _differences(model: CheckedModel, hedged: ResultDict, mean: ResultDict) -> Iterator[dict[str, Any]]:
    """The first decisions that differ between the two designs."""
    for name in model.first:
        own, other = (_by_key(result["values"][name]) for result in (hedged, mean))
        for key in own | other:
            values = own.get(key, 0), other.get(key, 0)
            if not math.isclose(*values, rel_tol=1e-6, abs_tol=1e-6):
                yield {"name": name, "key": list(key), "hedged": values[0], "mean": values[1]}


def _by_key(values: Any) -> dict[tuple[Any, ...], float]:
    return {tuple(each["key"]): each["value"] for each in values} if isinstance(values, list) else {(): values}
