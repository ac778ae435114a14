"""The program: blocks of columns and sparse rows, each with its keys and its place in the source.

Every name in a message, an export or a result comes from here.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from clsc.common.arrays import Floats, Integers, Labels
from clsc.compiler.indexing.layout import Layout
from clsc.compiler.indexing.members import format_key
from clsc.compiler.program.linear import SparseAffine, widened
from clsc.compiler.program.nonlinear import Nonlinear
from clsc.dsl.source import Span


@dataclass(kw_only=True)
class Block:
    """The columns, rows or values of one name: one for each of its keys."""

    name: str
    layout: Layout
    span: Span | None = None
    """Its place in the source. None for what was added through linopy, and for some of the compiler's own."""
    description: str = ""
    positions: Integers | None = None
    """Which keys have a column or a row. None if all do."""
    internal: bool = False
    """Made by a reformulation, and left out of results. Its span is that of the text that it stands for."""

    @property
    def size(self) -> int:
        return self.layout.keys.size if self.positions is None else len(self.positions)

    def key_positions(self, offsets: Integers) -> Integers:
        return offsets if self.positions is None else self.positions[offsets]

    def format(self, offset: int) -> str:
        key = format_key(self.layout.keys.columns(self.key_positions(np.array([offset]))), 0)
        return f"{self.name}[{key}]" if key else self.name


@dataclass(kw_only=True)
class ColumnBlock(Block):
    """The columns of one variable."""

    kind: str
    lower: Floats
    upper: Floats
    route: tuple[tuple[int, ...], tuple[int, ...]] | None = None


@dataclass(frozen=True)
class Divisor:
    """What a constraint was multiplied by, at each of its keys, and the place of that in the source."""

    values: SparseAffine
    span: Span
    beside: Span | None
    """The place of a term with variables that stands beside the ratio, and so drops out where the divisor is 0."""


@dataclass(kw_only=True)
class RowBlock(Block):
    """The rows of one constraint: `matrix @ x  sense  right`. Of a model's own, only one under `when` may be empty."""

    matrix: Any
    sense: str | Labels
    """`<=`, `>=` or `=`. There is one for each row, if the block did not come from a statement."""
    right: Floats
    violations: SparseAffine | None = None
    """Under a `when`: the number of its binaries that lack their value. A row holds where that is 0."""
    switch: str = "when"
    """The words that put it under a `when`, for messages."""
    divisor: Divisor | None = None
    rigid: bool = False
    """Whether a feasibility relaxation must leave it as it is."""
    margin: float = 0.0
    """How far a `<=` row with no slack gives way if bound propagation finds it infeasible, as rounding can."""

    def widened(self, width: int) -> RowBlock:
        return replace(self, matrix=widened(self.matrix, width))


@dataclass
class Objective:
    """One stage: `coefficients @ x[columns] + constant` or, for a ratio, that over its `divisor`."""

    name: str
    span: Span | None
    maximize: bool
    columns: Integers
    coefficients: Floats
    constant: float = 0.0
    tolerance: float = 0.0
    divisor: Objective | None = None

    def value(self, point: Floats) -> float:
        numerator = float(self.coefficients @ point[self.columns]) + self.constant
        return numerator / self.divisor.value(point) if self.divisor else numerator

    def parametric(self, level: float, scale: float = 1.0, offset: float = 0.0) -> Objective:
        """For a ratio, `scale * (numerator - level * divisor) + offset`. With no offset, it is 0 at that level."""
        divisor = self.divisor
        assert divisor is not None
        columns, places = np.unique(np.append(self.columns, divisor.columns), return_inverse=True)
        terms = np.append(self.coefficients, -level * divisor.coefficients)
        coefficients, sizes = (np.bincount(places, each, len(columns)) for each in (terms, np.abs(terms)))
        # What is left of a cost that equals the level is rounding, and a solver can't hold it beside the others.
        kept = np.abs(coefficients) > 1e-12 * sizes
        linear = replace(self, divisor=None, constant=scale * (self.constant - level * divisor.constant) + offset)
        return replace(linear, columns=columns[kept], coefficients=scale * coefficients[kept].astype(float))

    def tangent(self, point: Floats) -> Objective:
        """The linear objective that agrees with it at a point, to first order."""
        if self.divisor is None:
            return self
        return self.parametric(value := self.value(point), 1 / self.divisor.value(point), value)


ANY_POINT = Objective("", None, False, np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True)
class Recourse:
    """The last stage of a two-stage model, which improves the outcomes that the objective does not press on."""

    objective: Objective
    first: frozenset[str]
    """The variables that it leaves as they are."""


@dataclass
class Contradiction:
    """Rows or bounds that no point can meet, whatever the rest of the model says."""

    block: Block
    reason: str
    rows: bool = True
    changes: Floats | None = None
    """What each row's right side would have to gain."""
    reads: str = ""
    """The first row with its numbers filled in, such as `0 >= 5`."""

    @property
    def sentence(self) -> str:
        return f"`{self.block.format(0)}` {self.reason}" + (f", and reads {self.reads}" if self.reads else "")


@dataclass
class Program:
    """A model evaluated on its data: named blocks of columns and rows, and the objective of each stage."""

    columns: list[ColumnBlock] = field(default_factory=list)
    rows: list[RowBlock] = field(default_factory=list)
    stages: list[Objective] = field(default_factory=list)
    """The objectives, in order of priority. Empty if any feasible point will do."""
    contradictions: list[Contradiction] = field(default_factory=list)
    lets: list[Block] = field(default_factory=list)
    nonlinear: Nonlinear | None = None
    """Its maxima, products, curves and indicator constraints. None if its rows are the whole of it."""
    recourse: Recourse | None = None

    @property
    def width(self) -> int:
        return sum(block.size for block in self.columns)

    @property
    def objective(self) -> Objective:
        return self.stages[0] if self.stages else ANY_POINT


@dataclass(frozen=True)
class LinearForm:
    """A program as linopy and other solvers can hold it: its own columns first, and nothing `nonlinear`."""

    program: Program
    relaxed: bool = False
    """Whether it admits points that the program as written does not."""


def unused_name(name: str, taken: Collection[str]) -> str:
    return next(each for number in range(len(taken) + 1) if (each := f"{name}{number or ''}") not in taken)


AnyBlock = TypeVar("AnyBlock", bound=Block)


def slices(blocks: Sequence[AnyBlock]) -> list[tuple[AnyBlock, slice]]:
    """Each block, with the columns or rows that it takes up."""
    ends = np.cumsum([block.size for block in blocks], dtype=int).tolist()
    return [(block, slice(end - block.size, end)) for block, end in zip(blocks, ends, strict=True)]


def block_at(blocks: Sequence[AnyBlock], number: int) -> tuple[AnyBlock, int]:
    return next((block, number - part.start) for block, part in slices(blocks) if number < part.stop)
