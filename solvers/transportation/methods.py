"""The declarations of the transportation methods."""

from solvers.method import Method

METHODS: tuple[Method, ...] = ()
