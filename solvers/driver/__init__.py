"""The list of problem types and methods, and `solve`."""
