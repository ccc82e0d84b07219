"""A fitted model with its errors, its warnings and its figure."""
