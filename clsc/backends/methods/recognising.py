"""Looks for a structure in a task, and names what stands in its way."""

from __future__ import annotations

from clsc.backends.core.task import Task
from clsc.backends.methods.covering import recognition as covering
from clsc.backends.methods.location import recognition as location
from clsc.backends.methods.row_shapes import RowShapes
from clsc.backends.methods.structure import Mismatch, Structure
from clsc.compiler.program.program import Block, block_at
from clsc.dsl.source import Span

_RECOGNISERS = {"location": location.recognise, "covering": covering.recognise}
KINDS = tuple(_RECOGNISERS)


def recognised(task: Task, kind: str) -> Structure:
    """Raises `Mismatch`."""
    rows = RowShapes(task.milp, task.program)
    if not rows.binary.any():
        raise Mismatch("it has no binary variable to open a site")
    return _RECOGNISERS[kind](rows)


def format_row(task: Task, row: int) -> tuple[str, Span | None]:
    if row >= sum(block.size for block in task.program.rows):
        return "the optimum of an earlier stage", task.program.objective.span
    return _format(*block_at(task.program.rows, row))


def _format(block: Block, offset: int) -> tuple[str, Span | None]:
    if block.internal and block.span is not None:
        return f"`{block.format(offset)}`, which stands for line {block.span.line},", block.span
    return f"`{block.format(offset)}`", block.span


def format_obstacle(task: Task, structure: Structure) -> tuple[str, Span | None]:
    """A sentence, less its end, on the side constraints."""
    if len(structure.side_rows):
        name, span = format_row(task, int(structure.side_rows[0]))
    else:
        name, span = _format(*block_at(task.program.columns, int(structure.side_columns[0])))
        name = f"the bound on {name}"
    others = len(structure.side_rows) + len(structure.side_columns) - 1
    return f"{name}{f' (and {others:,} more)' * (others > 0)} breaks the structure of {structure.name}", span
