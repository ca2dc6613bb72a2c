"""The files of the problem type `integer`. `readers` declares them."""
