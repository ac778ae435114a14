"""A two-stage model on its data, from which its extensive form is compiled: for all outcomes, or for one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from clsc.common.arrays import Floats
from clsc.compiler.build import build
from clsc.compiler.compiled import Compiled
from clsc.compiler.evaluation.data import Data
from clsc.compiler.evaluation.lints import overwrites
from clsc.compiler.evaluation.uncertain.outcomes import OutcomeTable, Record
from clsc.dsl.diagnostics import ClscError, error_at
from clsc.dsl.model import CheckedModel, Stage, Variable
from clsc.dsl.passes.extensive import foresight


@dataclass(frozen=True)
class TwoStage:
    """The nominal data and the outcomes, which all the extensive forms of one model share."""

    nominal: Data
    outcomes: OutcomeTable

    @staticmethod
    @np.errstate(all="ignore")
    def of(nominal: Data, optima: Mapping[str, Floats]) -> "TwoStage":
        """`optima` are the wait-and-see optima of some objectives, by their labels."""
        overwrites.warn_of_outcome(nominal)
        table = OutcomeTable.of(nominal)
        records = {foresight(label): Record(table.keys, values) for label, values in optima.items()}
        return TwoStage(nominal, replace(table, records=records))

    def compile(self, model: CheckedModel, stages: Sequence[Stage], outcomes: OutcomeTable | None = None) -> Compiled:
        """`model` is an extensive form. With no `outcomes`, it is compiled for all."""
        data = self.nominal.extended(model, outcomes or self.outcomes)
        if (width := columns(data)) > data.max_keys and data.outcomes and data.outcomes.size > 1:
            assert model.outcomes is not None
            size = f"{width:,} columns, past the limit of {data.max_keys:,}"
            hint = "Use fewer outcomes. With the first decisions fixed by --fix, `clsc solve` takes them one at a time."
            raise error_at(
                model.outcomes.domain.span, f"with {data.outcomes.size:,} outcomes the model has {size}", hint
            )
        return build(data, stages)


@np.errstate(all="ignore")
def columns(data: Data) -> int:
    """How many the variables have. A product of keys is not multiplied out, so this allocates little."""
    total = 0
    for name, declared in data.model.declarations.items():
        if isinstance(declared, Variable):
            # A variable that fails is reported by the build.
            with suppress(ClscError):
                total += data.keys(name).size
    return total
