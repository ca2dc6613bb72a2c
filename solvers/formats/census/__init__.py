"""Counting what a file holds before it is parsed, so that one past a limit is refused at once.

A census works on blocks of bytes with numpy, tens of times faster than a reader. It counts only what the reader is sure
to count, so it never refuses a file that is within the limits. Where it misses something, the reader's own checks hold.
"""
