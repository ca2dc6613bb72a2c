"""What the compiled kernels of all engines share."""
