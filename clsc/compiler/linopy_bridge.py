"""The hand-over to linopy: a linear program as a labelled model with no dense padding, and its matrices back.

This is the one module that reaches outside linopy's public interface, for `linopy.csr.Grid`.
"""

from functools import cached_property
from typing import Any, NoReturn

import linopy
import numpy as np
import pandas as pd
import scipy.sparse
import xarray
from linopy.csr import Grid

from clsc.common.arrays import Floats
from clsc.compiler import user_edits
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Program


def _guarded(name: str) -> Any:
    return property(lambda self: self.lend(name), lambda self, _: self.refuse())


class _OwnConstraint(linopy.CSRConstraint):
    """One of the model's own constraints, in the user's hands.

    Its parts are copies, so an edit to one would be lost. They are kept, to see later whether any was edited.
    """

    rhs, sign, coeffs, vars = _guarded("rhs"), _guarded("sign"), _guarded("coeffs"), _guarded("vars")
    lhs, scaling = _guarded("lhs"), _guarded("scaling")

    @cached_property
    def _lent(self) -> dict[str, tuple[Any, Any]]:
        """Each part that was handed out, with its values at the time."""
        return {}

    def lend(self, name: str) -> Any:
        if name not in self._lent:
            part = self.to_dense() if name == "mutable" else getattr(super(), name)
            self._lent[name] = part, _values(part).copy(deep=True)
        return self._lent[name][0]

    def mutable(self) -> Any:
        return self.lend("mutable")

    def update(self, *args: Any, **kwargs: Any) -> NoReturn:
        self.refuse()

    def refuse(self) -> NoReturn:
        # `rhs += 1` has changed the copy by now. The user is told, and may go on with the problem as it was.
        self._lent.clear()
        raise user_edits.changed_constraint(self.name)

    def check(self) -> None:
        if not all(_values(part).equals(values) for part, values in self._lent.values()):
            raise user_edits.changed_constraint(self.name)


def _values(part: Any) -> Any:
    return part if isinstance(part, xarray.DataArray) else part.data


def to_linopy(program: Program) -> linopy.Model:
    """The program as a linopy model. Labels count its columns in order, so a row's matrix needs no translation."""
    model = linopy.Model()
    for block in program.columns:
        layout = block.layout
        # linopy takes only 0 and 1 as the bounds of a binary.
        binary = block.kind == "binary" and bool((block.lower <= 1).all() and (block.upper >= 0).all())
        # Given numbers and `coords`, linopy would take twice as long to label them.
        lower = xarray.DataArray(block.lower.reshape(layout.shape), layout.indexes(), layout.dimensions)
        upper = lower.copy(deep=False, data=block.upper.reshape(layout.shape))
        integer = block.kind != "continuous" and not binary
        model.add_variables(lower, upper, name=block.name, binary=binary, integer=integer)
    for rows in program.rows:
        positions = np.arange(rows.size) if rows.positions is None else rows.positions
        grid = Grid(rows.layout.indexes(), dict(rows.layout.coordinates()))
        constraint = linopy.CSRConstraint(rows.matrix, positions, rows.right, rows.sense, grid, model)
        model.add_constraints(constraint, name=rows.name, freeze=True)
    if program.stages:
        # linopy refuses a constant in the objective, so the program carries it.
        first = program.stages[0]
        _set_objective(model, first.columns.copy(), first.coefficients.copy(), first.maximize)
    return model


def hand_over(model: linopy.Model, program: Program) -> None:
    """Make the model ready for the user: guard its constraints, and give each index of a sparse variable a coordinate.

    Those are millions of strings, so they wait until someone can look.
    """
    for rows in program.rows:
        # linopy makes a constraint of its own class from any that it is given.
        constraint: Any = model.constraints[rows.name]
        constraint.__class__ = _OwnConstraint
    for block in program.columns:
        data = model.variables[block.name].data
        data.coords.update(block.layout.coordinates())
        # Bounds are the program's own arrays until now. An edit in place would change both, and pass unseen.
        for end in ("lower", "upper"):
            data[end].values = data[end].values.copy()


def read_back(model: linopy.Model) -> Milp:
    """The model's matrices, with no objective yet."""
    matrices = model.matrices
    width = len(matrices.lb)
    return Milp(
        scipy.sparse.csr_array((0, width)) if matrices.A is None else matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        matrices.vtypes != "C",
        np.zeros(width),
    )


def read_back_edited(model: linopy.Model, program: Program) -> tuple[Milp, user_edits.UserEdits]:
    """The matrices of a model that the user has had in hand, and the edits made to it."""
    user_edits.refuse_others(model, program)
    for _, constraint in model.constraints.items():
        if isinstance(constraint, _OwnConstraint):
            constraint.check()
    milp = read_back(model)
    milp.lower[milp.integer] = np.ceil(milp.lower[milp.integer] - 1e-9)
    milp.upper[milp.integer] = np.floor(milp.upper[milp.integer] + 1e-9)
    milp.matrix.sum_duplicates()
    return milp, user_edits.UserEdits.of(model, program, milp)


def milp_to_linopy(milp: Milp) -> linopy.Model:
    """An unlabelled model, for a solver that is reached through linopy.

    The continuous columns must come first. One more is added, fixed at 1, that carries the offset.
    """
    model = linopy.Model()
    for name, chosen in (("continuous", ~milp.integer), ("integer", milp.integer)):
        if chosen.any():
            coordinate = [pd.RangeIndex(chosen.sum(), name=f"{name}_column")]
            least, most = (xarray.DataArray(each[chosen], coordinate) for each in (milp.lower, milp.upper))
            model.add_variables(least, most, name=name, integer=name == "integer")
    one = model.add_variables(1, 1, name="one")
    sense, right = milp.senses()
    rows = np.arange(len(sense))
    grid = Grid({"row": pd.RangeIndex(len(rows), name="row")})
    constraint = linopy.CSRConstraint(milp.matrix, rows, right, sense, grid, model)
    model.add_constraints(constraint if len(rows) else one == 1, name="rows", freeze=True)
    _set_objective(model, np.arange(len(milp.cost) + 1), np.append(milp.cost, milp.offset), False)
    return model


def _set_objective(model: linopy.Model, columns: Any, coefficients: Floats, maximize: bool) -> None:
    terms = xarray.Dataset({"coeffs": ("_term", coefficients), "vars": ("_term", columns)})
    model.add_objective(linopy.LinearExpression(terms, model), sense="max" if maximize else "min")
