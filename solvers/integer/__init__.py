"""Integer programs, linear and quadratic: their type, their check and their methods."""
