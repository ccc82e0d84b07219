"""DataFrame in, Figure out. A plot never simulates."""
