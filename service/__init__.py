"""Tourflow's REST service, workers, command line and client."""
