"""What the passes of `dsl/passes` leave to the data: outcomes, draws, measures and protection functions."""
