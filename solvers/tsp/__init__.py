"""The travelling-salesman problem: its type, its check and its methods."""
