"""The files of the problem type `tsp`. `readers` declares them."""
