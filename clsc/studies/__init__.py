"""Studies: many solves of one model, as a sweep over cases or as a trade-off between objectives."""
