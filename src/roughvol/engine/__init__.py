"""The compiled kernels, beside `plain`, the NumPy version that they are tested against."""
