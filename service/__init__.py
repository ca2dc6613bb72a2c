"""Tourflow's REST service, workers, command line and client."""

__version__ = "0.1.0"
