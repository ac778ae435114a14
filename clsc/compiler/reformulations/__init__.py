"""Linear forms of goals, preferences, `when`, extrema and products: a module each, over one bound propagation."""
