"""Tourflow as the solver of a modelling library. Each module imports the library of its name."""
