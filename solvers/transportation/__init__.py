"""The transportation problem: its type, its check and its methods."""
