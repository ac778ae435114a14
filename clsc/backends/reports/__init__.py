"""Reports. Each takes the result format, as a dictionary, and nothing else."""
