"""The names under which `selection` finds the other solvers."""

from clsc.backends.solvers.others.other_solver import OtherSolver as LinopySolver
from clsc.backends.solvers.others.other_solver import check_settings

__all__ = ["LinopySolver", "check_settings"]
