"""Proofs of optimality and infeasibility: dynamic programming, and branch-and-cut."""
