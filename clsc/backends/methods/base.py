"""What a method is: a way to search one stage, which offers points and bounds to an incumbent."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.task import Context, Task
from clsc.dsl.diagnostics import usage_error
from clsc.dsl.source import Span

Match = TypeVar("Match")
ANY_MODEL = "The method `auto` takes any model."


@dataclass(frozen=True)
class Mismatch:
    """Why a method does not take a task. In the error, `reason` follows the method's name."""

    reason: str
    span: Span | None = None


@dataclass(frozen=True)
class Method(ABC, Generic[Match]):
    """A frozen dataclass whose fields are the method's options, as `--option` names them."""

    general: ClassVar[bool] = False
    """Whether it takes any MILP. Any other is refused for a model that goes to spatial branch and bound."""

    @abstractmethod
    def match(self, task: Task) -> Match | Mismatch:
        """Whatever `run` needs to know of the task, or why the method does not take it."""

    @abstractmethod
    def run(self, match: Match, best: Incumbent, context: Context) -> Iterable[None]:
        """Offer points to `best`, and raise its bound. It verifies them, and decides the status.

        Yield between rounds: the caller then shows progress, and stops once the gap is closed or the time is up.
        """


def check_iterations(value: object) -> None:
    if isinstance(value, bool) or not (isinstance(value, numbers.Integral) and int(value) >= 1):
        raise usage_error(f"`iterations` must be a whole number, 1 or more, not {value!r}")
