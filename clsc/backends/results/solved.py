"""All that one solve leaves behind, from which its result is made."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.backends.core.result import Status
from clsc.backends.core.task import Context
from clsc.backends.lexicographic import Stages
from clsc.common.arrays import Floats
from clsc.common.json_numbers import plain
from clsc.compiler.build import let_values
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import ClscError, Log


@dataclass(frozen=True)
class Solved:
    """The model as it was solved, user's edits included, and what came of it."""

    data: Data
    milp: Milp
    program: Program
    context: Context
    stages: Stages
    fields: dict[str, Any]
    """Those of the result that only the solve can tell: `size`, `seconds`, and why there is no answer."""
    notes: list[str]
    """Warnings beside those of the search."""
    edited: bool = False
    """Whether the user changed the linopy model."""

    @property
    def objectives(self) -> list[float]:
        """Each stage's own optimum. Empty if there is no answer."""
        if self.stages.result.point is None:
            return []
        if self.program.recourse and len(self.program.stages) == 1:
            # After a search that stopped short, the last stage may have improved the objective too.
            return self.objectives_at_answer
        return [stage.value for stage in self.stages.solved]

    @property
    def objectives_at_answer(self) -> list[float]:
        """Each stage's objective at the answer. A later stage may have used up its tolerance."""
        point = self.stages.result.point
        assert point is not None
        return [each.value(point) for each in self.program.stages]

    @property
    def priced_point(self) -> Floats:
        """The first stage's optimum, which the duals belong to. A later stage may have moved the answer from there."""
        first = self.stages.solved[0]
        assert first.best.point is not None
        return first.reduction.backward(first.best.point)

    def lets(self, log: Log) -> dict[str, Floats]:
        """Every `let` at the answer. One that fails is NaN, with a warning."""
        point, lets = self.stages.result.point, {}
        found = {} if point is None else let_values(self.data, point)
        for let in self.program.lets if found else ():
            if isinstance(values := found[let.name], ClscError):
                log.warn(let.span, f"`{let.name}` is left empty: {values.diagnostics[0].message}")
                values = np.full(let.layout.keys.size, np.nan)
            lets[let.name] = values
        return lets

    def history(self) -> list[dict[str, Any]]:
        """The incumbent and the bound over time. The first stage ends at the verified answer, not the solver's last."""
        result, history = self.stages.result, self.context.progress.history
        if result.point is None:
            return history if result.status is Status.UNKNOWN else []
        first, *others = self.stages.solved
        own = [each for each in history if each["stage"] == first.label]
        # An easy first stage may be over before it has left any record.
        if others and not own:
            return history
        later = history[len(own) :]
        end = {"seconds": own[-1]["seconds"] if later else self.fields["seconds"]["solve"], "stage": first.label}
        return [*own, end | {"incumbent": plain(first.value), "bound": plain(result.bound)}, *later]
