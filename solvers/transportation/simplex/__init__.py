"""The network simplex, with column generation on a shortlist of routes."""
