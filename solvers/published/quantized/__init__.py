"""Hopfield networks whose neurons hold whole numbers (Matsuda)."""
