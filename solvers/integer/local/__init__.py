"""Local search for bounded integer programs."""
