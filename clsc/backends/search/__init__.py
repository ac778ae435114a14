"""Verified solves of one MILP, and the reductions that they use."""
