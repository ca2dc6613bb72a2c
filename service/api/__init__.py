"""The HTTP API. It runs no solver and never imports numba."""
