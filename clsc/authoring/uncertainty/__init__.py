"""Uncertainty in a paper: the extensive form of a model with outcomes, and the robust form of one with a budget."""
