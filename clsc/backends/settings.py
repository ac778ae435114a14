"""What the caller asks of a solve, checked before any work is done."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from clsc.dsl.diagnostics import usage_error

DEFAULT_GAP = 1e-4


@dataclass(frozen=True)
class Settings:
    """The limits, the method and the solver of a solve. The method's name is checked by its registry."""

    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    method: str = "auto"
    solver: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)
    threads: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (isinstance(self.time_limit, numbers.Real) and self.time_limit >= 0):
            raise usage_error(f"the time limit must be a number of seconds, 0 or more, not {self.time_limit!r}")
        if not (isinstance(self.gap, numbers.Real) and 0 <= self.gap < math.inf):
            raise usage_error(f"the gap must be a fraction, 0 or more, not {self.gap!r}", "For 1%, pass 0.01.")
        for name, value, least, most in (
            ("number of threads", self.threads, 1, 1024),
            ("seed", self.seed, 0, 2**31 - 1),
        ):
            if value is not None and not (isinstance(value, numbers.Integral) and least <= value <= most):
                raise usage_error(f"the {name} must be a whole number from {least} to {most}, not {value!r}")
        if not isinstance(self.options, Mapping):
            raise usage_error("the solver's options must be a mapping from names to values")
