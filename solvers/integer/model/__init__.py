"""An integer program, and the independent check of its values."""
