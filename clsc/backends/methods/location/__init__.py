"""Layered capacitated location: open sites in each layer, and send all flow through them."""
