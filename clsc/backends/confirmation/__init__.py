"""A second opinion on what a search claims, where the model's numbers put the solver's word in doubt."""
