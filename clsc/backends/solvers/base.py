"""What the search needs of a solver. Nothing that one returns is believed until it is verified."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from clsc.backends.settings import Settings
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp


@dataclass
class Attempt:
    status: str
    """`optimal`, `infeasible`, `stopped`, `failed`, or `unbounded`, which may yet prove infeasible."""
    detail: str = ""
    point: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None


class Solver(Protocol):
    settings: Settings

    def solve(self, milp: Milp, start: Floats | None = None, strict: bool = False) -> Attempt:
        """`strict` asks for the tightest tolerances, at a cost in time."""
