"""From syntax trees to a checked model. These modules recurse into each other, as the tree does."""
