"""A travelling-salesman instance, and the independent check of a tour."""
