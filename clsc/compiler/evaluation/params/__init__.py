"""Values passed from Python in `params`."""
