"""The strong linear relaxation, with a variable upper bound on every flow, and its cuts."""
