"""Records as the files that solvers read."""
