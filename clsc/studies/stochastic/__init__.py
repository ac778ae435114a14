"""A two-stage model as a study over its outcomes: to solve it, to try a design, and to value hedging."""
