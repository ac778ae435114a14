"""The values of sets, parameters and expressions. These modules recurse into each other, as the tree does."""
