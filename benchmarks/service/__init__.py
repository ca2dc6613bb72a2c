"""Benchmarks of the running service, through HTTP on loopback."""
