"""Minimum-cost flow: a network of one product, without fixed costs or single sourcing."""
