"""Reruns the experiments of the five published methods: `python -m benchmarks.published`."""
