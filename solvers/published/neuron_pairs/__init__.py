"""Up/down counters driven by pairs of neurons, for the transportation problem (Kamikubo and Kurokawa)."""
