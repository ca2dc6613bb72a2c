"""`auto` for a linear model: several engines that share the time and the best answer."""
