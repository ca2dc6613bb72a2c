"""Local search for unconstrained binary models: QUBO and max-cut."""
