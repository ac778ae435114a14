"""A chain of reductions gives back the point, the bound and the duals of the program that it began with."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse

from clsc.backends.core.clock import Clock
from clsc.backends.search import scaling
from clsc.backends.search.fixed_integer_lp import without_fixed
from clsc.backends.settings import Settings
from clsc.backends.solvers.selection import context_for
from clsc.compiler.program.milp import Milp
from clsc.compiler.program.program import Objective


def test_scaling_and_fixing_are_undone_in_reverse():
    # Wyndor Glass (Hillier and Lieberman): 36 at (2, 6), with prices 0, 1.5 and 1. Here its second row is divided by
    # a million, its profit is in millions, and a column fixed at 5 comes first and adds 5 to the last row.
    matrix = scipy.sparse.csr_array([[0, 1, 0], [0, 0, 2e-6], [1, 3, 2]])
    bounds = np.array([5.0, 0, 0]), np.array([5, np.inf, np.inf])
    milp = Milp(matrix, np.full(3, -np.inf), np.array([4, 12e-6, 23]), *bounds, np.zeros(3, bool), np.zeros(3))
    profit = Objective("profit", None, True, np.array([1, 2]), np.array([3e-6, 5e-6]))

    chain = scaling.scaled_rows(milp).then(partial(scaling.with_objective, objective=profit)).then(without_fixed)
    result = chain.invert(context_for(Settings(), Clock(None)).solve(chain.milp))

    assert chain.forward(np.array([5.0, 2, 6])).tolist() == [2, 6]
    assert result.point == pytest.approx([5, 2, 6])
    assert result.bound == pytest.approx(36e-6)
    assert result.duals == pytest.approx([0, 1.5, 1e-6])
