"""Comparing a run's results with the committed ones."""
