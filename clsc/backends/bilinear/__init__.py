"""Models with `when`, extrema or products. What is reported is true of the model as written."""
