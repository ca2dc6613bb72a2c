"""A routing instance, and the independent check of a plan."""
