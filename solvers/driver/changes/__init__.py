"""What-ifs: a changed copy of an instance, and its earlier answer as a start."""
