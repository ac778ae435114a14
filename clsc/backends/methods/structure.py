"""What a recognised structure and a search of it offer, whichever the structure.

A structure is a relaxation of its instance: leave out the side rows, and the two have the same optimum.
So its bounds hold for the instance, and its answers do once they are verified.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from clsc.backends.methods.options import Options
from clsc.backends.methods.threads import Threads
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp

MARGIN = 1e-10
"""Of the summed sizes of a bound's terms. It is taken off the bound, and far exceeds their rounding errors."""


class Mismatch(Exception):
    """The instance does not have the structure. The reason follows the name of the row, if there is one."""

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason)
        self.reason, self.row = reason, row


@dataclass
class Narrowed:
    """A smaller or tighter program that holds an optimum of the instance, if the answer in hand is not one."""

    milp: Milp
    start: Floats | None
    widen: Callable[[Floats], Floats]


class Heuristic(ABC):
    """Values and bounds are in the units of the instance."""

    value = math.inf
    bound = -math.inf
    idle = 0
    """Rounds since the last gain worth the name."""
    done = 0
    cut_short = ""
    """Where a method with a set number of iterations stands, until it has done them."""
    patience = 0
    """How many idle rounds are a stall, on a large instance."""

    @abstractmethod
    def rounds(self) -> Iterator[None]:
        """Pauses whenever the answer or the bound may have changed. Ends with its iterations, or the time."""

    @abstractmethod
    def point(self) -> Floats | None:
        """The best answer, not yet verified."""

    @abstractmethod
    def narrowed(self, most: float) -> Narrowed | None:
        """None if it would have more nonzeros than that. Only for a structure with no side rows."""

    @abstractmethod
    def promising(self) -> Integers:
        """The columns of the sites among which an answer is best repaired."""

    def worths(self, sites: Integers) -> Floats:
        """From 0 to 1: how good it is to keep each of these columns' sites open, or to open it."""
        return np.isin(sites, self.promising()).astype(float)


@dataclass(kw_only=True)
class Structure(ABC):
    name: str
    sites: Integers
    """The columns that open a site."""
    side_rows: Integers
    side_columns: Integers
    """Those with a bound that the structure can't hold."""

    @property
    def pure(self) -> bool:
        return not (len(self.side_rows) or len(self.side_columns))

    @abstractmethod
    def heuristic(self, method: str, options: Options, threads: Threads, start: Floats | None) -> Heuristic: ...


def common_step(values: Floats) -> float:
    """A number of which all are whole multiples, or 0 if none is found."""
    values = np.unique(np.abs(values[values != 0]))
    if not len(values):
        return 0.0
    for unit in (1.0, float(values[0]), 2.0**-20):
        multiples = values / unit
        if multiples[-1] < 2**50 and (multiples == np.round(multiples)).all():
            return unit * float(np.gcd.reduce(multiples.astype(np.int64)))
    return 0.0
