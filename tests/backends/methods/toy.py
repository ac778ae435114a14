"""A method from outside the package: this module, and one line in the registry."""

import itertools
from dataclasses import dataclass

import numpy as np

from clsc.backends.methods.base import Method, Mismatch


@dataclass(frozen=True)
class Enumerate(Method):
    """Tries every point of a binary program, and then claims a bound that is off by `bluff`."""

    bluff: float = 0.0

    def match(self, task):
        milp = task.milp
        if not (milp.integer & (milp.lower >= 0) & (milp.upper <= 1)).all():
            return Mismatch("takes binary variables only", task.program.objective.span)
        return len(milp.cost)

    def run(self, match, best, context):
        for point in itertools.product([0.0, 1.0], repeat=match):
            best.offer(np.array(point))
            yield
        best.raise_bound(best.value + self.bluff)
