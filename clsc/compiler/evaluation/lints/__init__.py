"""Warnings that need the data: the model is valid, but is probably not the one that was meant."""
