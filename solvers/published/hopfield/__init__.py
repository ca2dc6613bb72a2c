"""A Hopfield network for the TSP, with control of the cost coefficient (Tanaka, Higuchi and Furuya)."""
