"""From the bytes and query of a request to a problem and its options."""
