"""The declarations of the integer methods."""

from solvers.method import Method

METHODS: tuple[Method, ...] = ()
