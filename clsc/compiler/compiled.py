"""What the compiler hands to the back ends."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from clsc.compiler import curve_ranges, divisors
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Block, Contradiction, LinearForm, Program, slices
from clsc.compiler.reformulations.linearisation import linearise
from clsc.compiler.user_edits import UserEdits
from clsc.dsl.diagnostics import Diagnostic, Log

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True)
class ReadBack:
    """The linopy model as it stands at one moment: its matrices, and the linear program that names them."""

    milp: Milp
    program: Program
    edits: UserEdits | None


@dataclass
class Compiled:
    """A model with its data: the program as written, its linear form, and the linopy model of that form.

    linopy takes over a second to load, so its model is made on first use.
    """

    data: Data
    program: Program
    linear: LinearForm
    seconds: float = 0.0
    """How long compiling took."""
    _editable: bool = False

    @property
    def warnings(self) -> list[Diagnostic]:
        return self.data.log.diagnostics

    @cached_property
    def _model(self) -> linopy.Model:
        from clsc.compiler.linopy_bridge import to_linopy

        return to_linopy(self.linear.program)

    def editable(self) -> linopy.Model:
        """The linopy model, for the user. From now on, each `read_back` looks for edits."""
        from clsc.compiler.linopy_bridge import hand_over

        if not self._editable:
            hand_over(self._model, self.linear.program)
            self._editable = True
        return self._model

    def read_back(self) -> ReadBack:
        from clsc.compiler.linopy_bridge import read_back, read_back_edited

        program = self.linear.program
        milp, edits = read_back_edited(self._model, program) if self._editable else (read_back(self._model), None)
        return _with_crossed_bounds(milp, edits.on_linear_form() if edits else program, edits)

    def unedited(self) -> ReadBack:
        """What `read_back` gives for a model that no user has had, without making the linopy model."""
        return _with_crossed_bounds(Milp.of(self.linear.program), self.linear.program, None)

    def as_linear(self, back: ReadBack) -> tuple[Milp, LinearForm]:
        """What an exported file holds: the linear form with the user's edits, made anew if they have outdated it."""
        if not (self.program.nonlinear and back.edits and back.edits.outdate_linear_form(self.program)):
            return back.milp, replace(self.linear, program=back.program)
        _, linear = linearise(self.as_written(back)[1], Log())
        return Milp.of(linear.program), linear

    def as_written(self, back: ReadBack) -> tuple[Milp, Program]:
        """What a search works on: the program as written, with the user's edits, and its rows as a MILP."""
        program = self.program
        if back.edits:
            program = back.edits.on_written(program) if program.nonlinear else back.program
        if back.edits and back.edits.widen(self.program):
            # The declared bounds may have proved a divisor's sign, or have stood in for a curve's range.
            program = curve_ranges.with_ranges(program, self.data.curves.in_use)
            divisors.require_signs(program)
        if self.program.nonlinear is None:
            return back.milp, back.program
        return Milp.of(program), replace(program, contradictions=back.program.contradictions)


def _with_crossed_bounds(milp: Milp, program: Program, edits: UserEdits | None) -> ReadBack:
    contradictions = [*program.contradictions, *_crossed_bounds(milp, program)]
    return ReadBack(milp, replace(program, contradictions=contradictions), edits)


def _crossed_bounds(milp: Milp, program: Program) -> list[Contradiction]:
    found = []
    for block, part in slices(program.columns):
        lower, upper = milp.lower[part], milp.upper[part]
        if len(crossed := np.flatnonzero(lower > upper)):
            keys = Block(name=block.name, layout=block.layout, span=block.span, positions=block.key_positions(crossed))
            reason = f"must be at least {lower[crossed[0]]:.12g} and at most {upper[crossed[0]]:.12g}"
            whole = ", as a whole number" if milp.integer[part][crossed[0]] else ""
            found.append(Contradiction(keys, reason + whole, rows=False))
    return found
