"""Solvers other than HiGHS. Each is asked for its own status and bound, which linopy does not pass on."""
