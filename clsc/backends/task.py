"""One objective to be searched, with all that a method may need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from clsc.backends.clock import Clock
from clsc.backends.progress import Progress
from clsc.backends.settings import Settings
from clsc.backends.solver import Solver
from clsc.compiler.arrays import Floats
from clsc.compiler.instance import Instance
from clsc.compiler.program import Objective, Program


@dataclass(frozen=True)
class Task:
    instance: Instance
    """Rescaled, and minimised. After the program's own rows comes one for each earlier stage's optimum."""
    program: Program
    earlier: Sequence[Objective]
    later: Sequence[Objective]
    start: Floats | None
    """A verified point, if one is known."""
    solver: Solver
    finisher: Solver
    settings: Settings
    clock: Clock
    progress: Progress
