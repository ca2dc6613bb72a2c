"""Proofs for routing: that the work cannot all be done, and the optimum of a small instance."""
