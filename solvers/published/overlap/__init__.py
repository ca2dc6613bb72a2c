"""Simulated annealing in overlapping groups of variables (Kobayashi and Matsuba)."""
