"""One run of another solver: what it is given, and what it says."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from clsc.backends.core.clock import Clock
from clsc.backends.core.result import Status
from clsc.backends.core.task import OnProgress
from clsc.backends.solvers import file_formats
from clsc.common.arrays import Floats
from clsc.compiler.program.milp import Milp

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Outcome:
    """What a solver says, unchecked. Its point and duals may have more entries than the MILP, at their ends."""

    status: Status | None
    """`UNKNOWN` if it stopped at a limit, `UNBOUNDED` if it may be infeasible instead, and None if it is unclear."""
    words: str
    """The status as the solver puts it."""
    point: Floats | None = None
    bound: float = -math.inf
    """Its own bound on a MILP's optimum. It is never worked out from a gap that the solver was asked for."""
    duals: Floats | None = None
    warning: str = ""


@dataclass(frozen=True)
class Job:
    """A MILP and options for a solver, with a temporary folder for its files."""

    solver: str
    milp: Milp
    options: Mapping[str, Any]
    folder: Path
    clock: Clock
    on_progress: OnProgress

    @property
    def mixed(self) -> bool:
        return bool(self.milp.integer.any())

    def written(self) -> str:
        """The path of the MILP as an .mps file, with the columns x0, x1… and the rows r0, r1…, and one more of each."""
        milp, path = file_formats.with_one(self.milp), self.folder / "model.mps"
        rows, columns = (np.arange(count).astype(str).astype(object) for count in milp.matrix.shape)
        file_formats.write(path, file_formats.mps(milp, "x" + columns, "r" + rows, "cost", False))
        return str(path)

    def watched(self, work: Callable[[], _Value], stop: Callable[[], object]) -> _Value:
        """Do the work on another thread, so that this one sees Ctrl-C. `stop` asks it to end, and may be repeated."""
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            try:
                while wait([future], 0.05).not_done and not self.clock.interrupted:
                    self.on_progress(None, None)
            finally:
                while not future.done():
                    stop()
                    wait([future], 0.2)
        return future.result()
