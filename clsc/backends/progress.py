"""One line on the terminal, rewritten as the search goes on."""

from __future__ import annotations

import math
import shutil
import sys
from typing import Any

from clsc.backends.clock import Clock
from clsc.backends.verification import relative_gap

_INTERVAL = 0.2


class Progress:
    def __init__(self, clock: Clock, shown: bool | None) -> None:
        self._clock = clock
        self._shown = bool(sys.stderr and sys.stderr.isatty()) if shown is None else shown
        self._next = _INTERVAL
        self._width = 0
        self.history: list[dict[str, Any]] = []
        self.begin("", 1.0)

    def begin(self, label: str, factor: float) -> None:
        """`factor` turns the solver's objective into the user's."""
        self._label, self._factor = label, factor
        self.incumbent, self.bound = math.inf, -math.inf

    def show(self) -> None:
        if not self._shown or self._clock.elapsed < self._next:
            return
        self._next = self._clock.elapsed + _INTERVAL
        values = [self._factor * value + 0.0 for value in (self.incumbent, self.bound)]
        incumbent, bound = (f"{value:,.10g}" if math.isfinite(value) else "-" for value in values)
        gap = relative_gap(*values)
        line = f"{self._clock.elapsed:6.1f} s  incumbent {incumbent}  bound {bound}  gap "
        self._write(line + ("-" if gap is None else f"{gap:.2%}") + f"  {self._label}")

    def clear(self) -> None:
        if self._width:
            self._write("")
            sys.stderr.write("\r")

    def _write(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write("\r" + line.ljust(self._width))
        sys.stderr.flush()
        self._width = len(line)
