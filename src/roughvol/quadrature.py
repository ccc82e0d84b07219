"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from roughvol.validation import Array


@cache
def gauss_rule(size: int) -> tuple[Array, Array]:
    """The nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2
