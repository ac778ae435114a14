"""Ctrl-C, and the SIGTERM with which `kill`, `timeout` and a job scheduler ask for the same.

Only the command takes over SIGTERM: a program that calls clsc expects to end on it. A handler that a program has
set, or a signal that it ignores, is left alone.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

_ECHO = 1.0
"""The seconds within which a second SIGTERM is the same request: `timeout` signals a process and then its group."""


class _Termination:
    """The handler of SIGTERM, whose `action` is whatever Ctrl-C does at the moment."""

    def __init__(self, action: Callable[..., object], last: list[float]) -> None:
        self._action, self.last = action, last

    def __call__(self, number: int, frame: Any) -> None:
        if time.monotonic() > self.last[0] + _ECHO:
            self.last[0] = time.monotonic()
            self._action(number, frame)


@contextmanager
def _replacing(number: int, expected: bool, handler: Any) -> Iterator[None]:
    if not expected or threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, earlier)


def termination_as_interrupt() -> AbstractContextManager[None]:
    """SIGTERM acts as Ctrl-C, even where Ctrl-C itself is ignored, as in a script's background job."""
    untouched = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    return _replacing(signal.SIGTERM, untouched, _Termination(signal.default_int_handler, [-math.inf]))


def termination_at_once() -> AbstractContextManager[None]:
    """SIGTERM ends the process again. This is for work that would hold up a handler, like a solver in this thread."""
    taken = isinstance(signal.getsignal(signal.SIGTERM), _Termination)
    return _replacing(signal.SIGTERM, taken, signal.SIG_DFL)


@contextmanager
def shielding_children() -> Iterator[None]:
    """If the command has taken over SIGTERM, a program that is started here is spared one sent to the group."""
    if not isinstance(signal.getsignal(signal.SIGTERM), _Termination) or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


@contextmanager
def calling(action: Callable[[], object]) -> Iterator[None]:
    """An interrupt calls `action`, where it would have raised `KeyboardInterrupt`."""

    def handler(*_: Any) -> None:
        action()

    with ExitStack() as stack:
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        stack.enter_context(_replacing(signal.SIGINT, usual, handler))
        if isinstance(outer := signal.getsignal(signal.SIGTERM), _Termination):
            stack.enter_context(_replacing(signal.SIGTERM, True, _Termination(handler, outer.last)))
        yield
