"""From a program to a verified solution, and from that to reports."""
