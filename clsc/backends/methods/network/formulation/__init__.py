"""From a MILP to a stronger one with the same optimum. Nothing here needs numba."""
