"""The parts of the tour search. `solvers.tsp.lin_kernighan` puts them together."""
