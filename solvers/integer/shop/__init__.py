"""Models that are job shops: their disjunctive graph, and tabu search on it."""
