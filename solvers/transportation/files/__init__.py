"""The files of the problem type `transportation`. `readers` declares them."""
