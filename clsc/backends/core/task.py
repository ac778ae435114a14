"""One objective to be searched, with all that a method may need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.settings import Settings
from clsc.backends.solvers.base import Solver
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective, Program


@dataclass(frozen=True)
class Task:
    milp: Milp
    """Rescaled, and minimised. After the program's own rows comes one for each earlier stage's optimum."""
    program: Program
    earlier: Sequence[Objective]
    later: Sequence[Objective]
    start: Floats | None
    """A verified point, if one is known."""
    solver: Solver
    lp_solver: Solver
    settings: Settings
    clock: Clock
    progress: Progress
