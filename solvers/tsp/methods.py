"""The declarations of the tsp methods."""

from solvers.method import Method

METHODS: tuple[Method, ...] = ()
