"""Local search for bounded integer models with constraints, steered by weights on the rows."""
