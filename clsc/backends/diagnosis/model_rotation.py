"""Model rotation (Belov and Marques-Silva 2011), which walks a whole network for the price of one solve.

A point that breaks just one member of a conflict shows that the member is needed.
Mending that member with one variable often breaks just one other, which is then needed too.
"""

import math
from typing import Any

import numpy as np

from clsc.backends.core.verification import ABSOLUTE, excess
from clsc.backends.diagnosis.system import System
from clsc.common.arrays import Floats, Integers
from clsc.compiler.program.milp import Milp


class ModelRotation:
    """Collects the members that are proved `needed` for a conflict."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.needed: set[int] = set()

    def take(self, members: Integers, point: Floats) -> None:
        system = self._system
        rows = system.split(members)[0]
        if system.nonlinear_rows[rows].any():
            return
        held = system.only(members)
        broken = np.concatenate([excess(held, point) > 0, point < held.lower - ABSOLUTE, point > held.upper + ABSOLUTE])
        if broken.sum() == 1 and (first := int(broken.argmax())) not in self.needed:
            self.needed.add(first)
            self._rotate(held, rows, first, point)

    def _rotate(self, held: Milp, rows: Integers, first: int, start: Floats) -> None:
        system, columns = self._system, self._system.columns_of(rows)
        matrix = held.matrix[rows][:, columns]
        by_column, place = matrix.tocsc(), {int(row): place for place, row in enumerate(rows)}
        waiting = [(first, start[columns], matrix @ start[columns])]
        while waiting and system.clock.left() > 0:
            member, point, activity = waiting.pop()
            if member < system.height:
                gap = float(np.clip(activity[place[member]], held.row_lower[member], held.row_upper[member]))
                entries = slice(*matrix.indptr[place[member] : place[member] + 2])
                movable, moves = matrix.indices[entries], (gap - activity[place[member]]) / matrix.data[entries]
            else:
                column = (member - system.height) % system.width
                movable = np.flatnonzero(columns == column)
                moves = np.clip(point[movable], held.lower[column], held.upper[column]) - point[movable]
            for own_place, move in zip(movable, moves, strict=True):
                column = int(columns[own_place])
                move = math.copysign(math.ceil(abs(move) - 1e-9), move) if held.integer[column] else move
                value, entries = point[own_place] + move, slice(*by_column.indptr[own_place : own_place + 2])
                touched = by_column.indices[entries]
                after = activity[touched] + move * by_column.data[entries]
                broken = self._broken(held, rows[touched], after, column, value)
                if len(broken) == 1 and broken[0] not in self.needed:
                    self.needed.add(broken[0])
                    # A bound that is mended leads straight back, unless its variable is in several rows.
                    if broken[0] < system.height or len(touched) > 1:
                        waiting.append((broken[0], point.copy(), activity.copy()))
                        waiting[-1][1][own_place], waiting[-1][2][touched] = value, after

    def _broken(self, held: Milp, rows: Integers, activity: Any, column: int, value: float) -> list[int]:
        """The members that a column's new value breaks. None are given for a value outside the variable's type."""
        system = self._system
        if not system.floors[column] <= value <= system.ceilings[column]:
            return []
        off = np.maximum(held.row_lower[rows] - activity, activity - held.row_upper[rows]) > ABSOLUTE
        below, above = value < held.lower[column] - ABSOLUTE, value > held.upper[column] + ABSOLUTE
        bounds = (system.height + column, below), (system.height + system.width + column, above)
        return [*rows[off].tolist(), *(member for member, broken in bounds if broken)]
