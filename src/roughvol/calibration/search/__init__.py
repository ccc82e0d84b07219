"""Least squares over any family's numbers and a forward variance curve."""
