"""The problems that a two-stage model is taken apart into, each compiled as an extensive form of one outcome.

Their nominal data are evaluated once, so an outcome costs only what depends on it.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from clsc import pipeline
from clsc.backends.results import fixing
from clsc.backends.results.schema import ResultDict
from clsc.backends.results.solved import Solved
from clsc.backends.solution import outcome_result
from clsc.compiler.build import stated_bounds
from clsc.compiler.compiled import Compiled
from clsc.compiler.evaluation import assignments
from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.layout import Layout, key_names
from clsc.compiler.two_stage import TwoStage, columns
from clsc.dsl import choices
from clsc.dsl.model import Change, CheckedModel, Stage, Supplied
from clsc.dsl.passes import decomposition, refusals
from clsc.dsl.passes.extensive import extensive_form
from clsc.dsl.row_edits import edited
from clsc.options import CompileOptions
from clsc.studies import probes
from clsc.studies.runs import Problem, Run, Subproblem


@dataclass(frozen=True)
class _Form:
    """What the subproblems of one kind share."""

    data: TwoStage
    model: CheckedModel
    stages: list[Stage]


class Subproblems:
    """The maker of a model's subproblems. It raises at once if the outcomes or their probabilities are wrong."""

    def __init__(self, model: CheckedModel, options: CompileOptions) -> None:
        self.model = model = edited(model, options.edits)
        self.two_stage = TwoStage.of(nominal := pipeline.data_of(model, options), {})
        self.outcomes = self.two_stage.outcomes
        self.options = replace(options, tables=nominal.tables)
        self._forms: dict[Subproblem, _Form] = {}

    @cached_property
    def _whole(self) -> Data:
        return self.two_stage.nominal.extended(extensive_form(self.model, ())[0], self.outcomes)

    @cached_property
    def columns(self) -> int:
        """Those of the extensive form. Where keys depend on the outcome, the first one stands for the others."""
        first = self.two_stage.nominal.extended(self._whole.model, self.outcomes.only(0))
        return columns(first) * self.outcomes.size

    @cached_property
    @np.errstate(all="ignore")
    def fixed(self) -> set[str]:
        """The first decisions that a scenario or the caller has fixed at every key."""
        found, data = set(), self._whole
        for name in filter(data.changes_to, self.model.first):
            lower, upper = stated_bounds(data, choices.variable(data.model, name))
            if (lower >= upper).all():
                found.add(name)
        return found

    @cached_property
    @np.errstate(all="ignore")
    def recourse_stages(self) -> list[Stage] | None:
        """Those that each outcome is solved by. None unless the outcomes are independent."""
        if self.fixed != self.model.first.keys():
            return None
        evaluator = self.two_stage.nominal.evaluator
        return decomposition.recourse_stages(
            self.model, self.options.stages, lambda node: float(evaluator.number(node, Frame())[0])
        )

    def run(self, part: Subproblem) -> Run:
        """The subproblem as a run of a study, whose table then has a column for each index of the outcome."""
        kind = "mean design" if part.design else part.problem.value + (f" of {part.label}" if part.label else "")
        settings: dict[str, Any] = {} if kind == Problem.RECOURSE else {"problem": kind}
        if part.problem in (Problem.FORESIGHT, Problem.RECOURSE):
            assert self.model.outcomes is not None
            names = [name for name, _ in key_names(self.model, self.model.outcomes.domain)]
            (key,) = Layout(self.outcomes.keys, ()).key_lists(np.array([part.position]))
            settings |= zip(names, key, strict=True)
        title = " ".join(value if name == "problem" else f"{name}={value}" for name, value in settings.items())
        return Run(title, labels={"scenario": None, "settings": settings}, subproblem=part)

    def compile(self, part: Subproblem) -> Compiled:
        started = time.monotonic()
        if (kind := replace(part, position=0)) not in self._forms:
            self._forms[kind] = self._form(kind)
        form = self._forms[kind]
        outcomes = form.data.outcomes
        if part.problem is Problem.MEAN:
            outcomes = replace(outcomes.only(0), averaged=form.data.nominal.extended(form.model, outcomes))
        elif part.problem is not Problem.HEDGED:
            outcomes = outcomes.only(part.position)
        compiled = form.data.compile(form.model, form.stages, outcomes)
        fixing.warn_of_new_keys(form.data.nominal, compiled.data.log)
        return replace(compiled, seconds=time.monotonic() - started)

    def _form(self, kind: Subproblem) -> _Form:
        model, stages, data = self.model, self.options.stages, self.two_stage
        if kind.label:
            stages = [next(each for each in chain(*model.objectives) if each.name == kind.label)]
            model, data = refusals.without_regret_rows(model), self._without(self._design_on_trial())
        elif kind.design:
            stages, design = stages[:1], probes.fixed_at(model, kind.design)
            data = self._without([each for each in self.options.changes if each.target in model.first], design)
        elif kind.problem is Problem.FORESIGHT:
            stages = stages[:1]
        elif kind.problem is Problem.RECOURSE:
            assert self.recourse_stages is not None
            model, stages = decomposition.hoisted(model, stages)[0], self.recourse_stages
        else:
            # The first stage is what is valued. What a later one took from it would count as a loss of the design's.
            stages = [replace(each, tolerance=None) for each in stages]
            # Mean data need not pass a check that every outcome passes.
            model = replace(model, checks=[]) if kind.problem is Problem.MEAN else model
        alone = decomposition.without_measures(model, stages, keep_checks=kind.problem is Problem.HEDGED)
        return _Form(data, *extensive_form(alone, stages))

    @np.errstate(all="ignore")
    def _design_on_trial(self) -> list[Change | Supplied]:
        """The changes that fix first decisions at every key. A design would have no regret if foresight kept to it.

        Those before one that sets a whole variable, such as `open[Lyon] = 0`, say what can't be had at all, unless they
        come to a whole design themselves.
        """
        nominal, found = self.two_stage.nominal, []
        for name in self.fixed:
            variable, changes = choices.variable(self.model, name), nominal.changes_to(name)
            fixed = [assignments.of_change(nominal, state, variable, each).positions for each, state in changes]
            whole = nominal.keys(name).size
            first = next((place for place, each in enumerate(fixed) if len(each) == whole), 0)
            if first and len(np.unique(np.concatenate(fixed[:first]))) == whole:
                first = 0
            found += [each for each, _ in changes[first:]]
        return found

    def _without(self, dropped: Sequence[Change | Supplied], added: Sequence[Supplied] = ()) -> TwoStage:
        if not dropped and not added:
            return self.two_stage
        changes = [*(each for each in self.options.changes if each not in dropped), *added]
        return TwoStage.of(pipeline.data_of(self.model, replace(self.options, changes=changes)), {})


def result(solved: Solved) -> ResultDict:
    """One outcome's result, as that of a model with no outcomes: its keys do not end in one."""
    found = outcome_result(pipeline.result(solved))
    about = found.pop("outcomes")
    width, values = len(about["key_names"]), found["values"]
    for name in about["indexed"] if values else ():
        del found["key_names"][name][-width:], found["names"][name]["positions"][-width:]
        for entry in values[name]:
            del entry["key"][-width:]
        if not found["key_names"][name]:
            values[name] = values[name][0]["value"] if values[name] else 0
    for goal in found["goals"]:
        if goal["name"] in about["indexed_goals"]:
            del goal["key"][-width:]
    return found
