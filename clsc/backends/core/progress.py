"""One line on the terminal, rewritten as the search goes on, and the history of it that reports draw."""

import math
import shutil
import sys
from typing import Any

from clsc.backends.core.clock import Clock
from clsc.backends.core.verification import relative_gap
from clsc.dsl.diagnostics import printable

_INTERVAL = 0.2
_MOST_RECORDS = 200


class Progress:
    """The incumbent's value and the bound, as shown and recorded. These are for people, and decide nothing."""

    def __init__(self, clock: Clock, shown: bool | None) -> None:
        self._clock = clock
        self._shown = bool(sys.stderr and sys.stderr.isatty()) if shown is None else shown
        self._next = _INTERVAL
        self._width = 0
        self.history: list[dict[str, Any]] = []
        self._label, self._factor = "", 1.0
        self.incumbent, self.bound = math.inf, -math.inf

    def begin(self, label: str, factor: float) -> None:
        """`factor` turns the solver's objective into the user's."""
        self._record(closing=True)
        self._label, self._factor = label, factor
        self.incumbent, self.bound = math.inf, -math.inf

    def show(self) -> None:
        self._record()
        if not self._shown or self._clock.elapsed < self._next:
            return
        self._next = self._clock.elapsed + _INTERVAL
        values = [self._factor * value + 0.0 for value in (self.incumbent, self.bound)]
        incumbent, bound = (f"{value:,.10g}" if math.isfinite(value) else "-" for value in values)
        gap = relative_gap(*values)
        line = f"{self._clock.elapsed:6.1f} s  incumbent {incumbent}  bound {bound}  gap "
        self._write(line + ("-" if gap is None else f"{gap:.2%}") + f"  {self._label}")

    def clear(self) -> None:
        self._record(closing=True)
        if self._width:
            self._write("")
            sys.stderr.write("\r")

    def _record(self, closing: bool = False) -> None:
        incumbent, bound = (
            float(self._factor * value) + 0.0 if math.isfinite(value) else None
            for value in (self.incumbent, self.bound)
        )
        state = {"stage": self._label, "incumbent": incumbent, "bound": bound}
        unchanged = bool(self.history) and state.items() <= self.history[-1].items()
        if (incumbent is None and bound is None) or (unchanged and not closing):
            return
        self.history.append({"seconds": round(self._clock.elapsed, 3), **state})
        if len(self.history) > _MOST_RECORDS:
            self.history[:] = _thinned(self.history)

    def _write(self, line: str) -> None:
        line = printable(line)[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write("\r" + line.ljust(self._width))
        sys.stderr.flush()
        self._width = len(line)


def _thinned(history: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each stage's first record, and its last in each short stretch of the time so far."""
    stretch = 2 * (history[-1]["seconds"] + 1e-3) / _MOST_RECORDS
    first = {each["stage"]: place for place, each in reversed(list(enumerate(history)))}
    last = {(each["stage"], each["seconds"] // stretch): place for place, each in enumerate(history)}
    return [history[place] for place in sorted({*first.values(), *last.values()})]
