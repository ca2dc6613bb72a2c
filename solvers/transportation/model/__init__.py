"""A transportation instance, and the independent check of a plan and its proof."""
