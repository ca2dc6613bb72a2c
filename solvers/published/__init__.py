"""The five published neural and annealing methods, each as its paper has it."""
