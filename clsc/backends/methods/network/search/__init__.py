"""Branch and cut on the design for a bound, and large neighbourhood search for answers."""
