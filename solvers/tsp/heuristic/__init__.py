"""The parts of the tour search. `solvers.tsp.heuristic.lin_kernighan` puts them together."""
