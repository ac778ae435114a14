"""Linear forms of `when`, extrema and products: a module each, over one bound propagation."""
