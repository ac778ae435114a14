"""HiGHS, any solver that linopy finds, and files for the rest. Nothing here verifies an answer for the caller."""
