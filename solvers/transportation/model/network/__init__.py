"""The network form: nodes and lanes."""
