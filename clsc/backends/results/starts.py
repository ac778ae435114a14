"""`--start`: an earlier result as a point of this model, matched by the names of its variables and their members."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc.backends.results import earlier
from clsc.backends.results.earlier import Earlier
from clsc.backends.search.warm_start import Relaxation, Start
from clsc.common.arrays import Floats
from clsc.compiler.indexing.members import Members
from clsc.compiler.program.program import ColumnBlock, Program, slices
from clsc.dsl.diagnostics import listing, usage_error


@dataclass(frozen=True)
class StoredStart:
    """A result's variables, as it lists them. It is only a hint: keys that this model lacks are passed over."""

    name: str
    values: dict[str, Any]
    widths: dict[str, int]
    """How many positions each one's keys have."""
    relaxation: Relaxation | None = None

    @staticmethod
    def of(given: Earlier) -> "StoredStart":
        result = given.answered("to start from").result
        names = earlier.variables(result)
        widths = {name: len(result["key_names"][name]) for name in names}
        return StoredStart(given.name, {name: result["values"][name] for name in names}, widths)

    def on(self, program: Program) -> Start:
        """Raises if the result is of another model."""
        own = {block.name: len(block.layout.names) for block in program.columns if not block.internal}
        # Under outcomes, only the first decisions have the keys that they have without.
        alike = own.keys() & self.widths.keys()
        fitting = any(own[name] == self.widths[name] for name in alike)
        if own and not (fitting and earlier.are_akin(len(alike), len(own), len(self.widths))):
            theirs, ours = (listing([f"`{name}`" for name in names], most=5) for names in (self.widths, own))
            cause = f"It has {theirs}, and this model has {ours}." if theirs != ours else "Its keys have other lengths."
            raise usage_error(f"{self.name} is a result of another model, so it is no start for this one", cause)
        point = np.full(program.width, np.nan)
        for block, part in slices(program.columns):
            if not block.internal and (values := self._of_block(block)) is not None:
                point[part] = values
        return Start.at(point, self.relaxation)

    def _of_block(self, block: ColumnBlock) -> Floats | None:
        """None if the result has no such variable, or none of its nonzero keys is this model's."""
        if self.widths.get(block.name) != len(block.layout.names):
            return None
        entries = self.values[block.name]
        if not block.layout.names:
            return np.full(block.size, entries, float)
        values = np.zeros(block.layout.keys.size)
        if entries:
            columns = zip(*(entry["key"] for entry in entries), strict=True)
            places = block.layout.keys.find([Members.of(list(map(str, each))) for each in columns], len(entries))
            if (places < 0).all():
                return None
            values[places[places >= 0]] = np.array([entry["value"] for entry in entries], float)[places >= 0]
        return values if block.positions is None else values[block.positions]


AnyStart = Start | StoredStart
