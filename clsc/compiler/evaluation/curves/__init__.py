"""`piecewise`, `allunits` and `incremental`: their segments from the data, and their values."""
