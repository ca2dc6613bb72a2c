"""A plan as files for drivers, maps and other solvers."""
