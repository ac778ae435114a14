"""From a checked model and its tables to a program, and from that to a linopy model."""
