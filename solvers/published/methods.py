"""The declarations of the published methods."""

from solvers.method import Method

METHODS: tuple[Method, ...] = ()
