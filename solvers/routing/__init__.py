"""Vehicle routing: its type, its check, its files and its search."""
