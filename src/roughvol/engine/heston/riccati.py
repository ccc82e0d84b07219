"""The loop that solves rough Heston's Riccati equation, h = K * f(h), one lane for each frequency.

Source: El Euch and Rosenbaum, arXiv:1609.02108. Panel by panel, Newton's method solves for f at
the nodes of `collocation.Mesh`. A complex vector is a pair of real ones.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.heston.collocation import Mesh
from roughvol.engine.random.streams import padded
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import LANES, Vector, at_least, fma, load, scratch, splat, store
from roughvol.support.validation import Array

Complex: TypeAlias = NDArray[np.complex128]
Pair: TypeAlias = tuple[Vector, Vector]

_MOST_ITERATIONS = 30  # The most steps of Newton's method. Two to four are usual.


class Equation(NamedTuple):
    """f(h) = (nu h + tilt p)² / 2 + (square p² + linear p) / 2 - reversion h, at p = 1/2 + i x.

    `tilts` has the tilt at each node. In this form nothing cancels at high frequencies.
    """

    nu: float
    reversion: float
    tilts: Array
    square: float
    linear: float


def solve(mesh: Mesh, x: Array, halvings: Array, equation: Equation) -> Array:
    """f and h, shaped (2, nodes, real and imaginary, frequencies), for rising frequencies `x`.

    Each frequency needs so many `halvings` of the mesh. Earlier panels are solved as one, so
    the tilt must be constant on them.
    """
    lanes = np.zeros(padded(len(x)))
    lanes[: len(x)] = x
    out = np.empty((2, mesh.panels * mesh.order, 2, len(lanes)))
    # Newton's method stops when what it leaves moves h by a smaller share than the order can see.
    residual = max(10.0 ** -(mesh.order + 2), 1e-13)
    _fill(mesh.convolution(), mesh.refinement(), lanes, halvings, equation, residual, out)
    return out[..., : len(x)]


def integrate(weights: Array, values: Array) -> Complex:
    """Weights on the nodes, times f or h as `solve` gives them."""
    sums, count = weights @ values.reshape(len(values), -1), values.shape[2]
    return sums[..., :count] + 1j * sums[..., count:]


@inline
def _get(array: Array, row: int) -> Pair:
    return load(array, 2 * row), load(array, 2 * row + 1)


@inline
def _put(array: Array, row: int, value: Pair) -> None:
    store(array, 2 * row, value[0])
    store(array, 2 * row + 1, value[1])


@inline
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], fma(a[0], b[1], a[1] * b[0])


@inline
def _plus_product(total: Pair, a: Pair, b: Pair) -> Pair:
    real = fma(a[0], b[0], total[0]) - a[1] * b[1]
    return real, fma(a[0], b[1], fma(a[1], b[0], total[1]))


@inline
def _weighted(total: Pair, matrix: Array, row: int, values: Array, begin: int, end: int) -> Pair:
    """`total`, plus a stretch of one row of `matrix` times `values`."""
    real, imag = total
    for j in range(begin, end):
        weight = matrix[np.uintp(row), np.uintp(j)]
        real = fma(weight, load(values, 2 * j), real)
        imag = fma(weight, load(values, 2 * j + 1), imag)
    return real, imag


@inline
def _eliminate(system: Array, size: int, out: Array, first: int) -> None:
    """Solve `size` equations, each a row of coefficients c and then b, of the form c · f + b = 0.

    The solution goes to the rows of `out` from `first` on. A Radau matrix needs no pivoting.
    """
    width = size + 1
    for k in range(size):
        real, imag = _get(system, k * width + k)
        scale = splat(1.0) / fma(real, real, imag * imag)
        minus_inverse = 0.0 - real * scale, imag * scale
        for j in range(k + 1, width):
            _put(system, k * width + j, _times(_get(system, k * width + j), minus_inverse))
        for i in range(k + 1, size):
            factor = _get(system, i * width + k)
            for j in range(k + 1, width):
                own, above = _get(system, i * width + j), _get(system, k * width + j)
                _put(system, i * width + j, _plus_product(own, factor, above))
    for k in range(size - 1, -1, -1):
        total = _get(system, k * width + size)
        for j in range(k + 1, size):
            total = _plus_product(total, _get(system, k * width + j), _get(out, first + j))
        _put(out, first + k, total)


@inline
def _any_positive(row: Array) -> bool:
    found = False
    for lane in range(LANES):
        found |= row[lane] > 0
    return found


@inline
def _guess(equation: Equation, x: Vector, hs: Array, first: int, i: int) -> Pair:
    """The h that keeps nu h + tilt p as it was, which leads Newton's method to the stable root."""
    change = equation.tilts[first - 1] - equation.tilts[first + i]
    shift = change / equation.nu if change else 0.0
    real, imag = _get(hs, first - 1)
    return real + shift / 2, fma(shift, x, imag)


@inline
def _linearise(
    matrix: Array, first: int, equation: Equation, x: Vector, past: Array, hs: Array, system: Array
) -> None:
    """Newton's equations for f on the panel that starts at the node `first`, around `hs`."""
    nu, reversion, order = equation.nu, equation.reversion, len(past) // (2 * LANES)
    constant = (
        equation.square * (0.125 - 0.5 * x * x) + equation.linear / 4,
        (equation.square + equation.linear) / 2 * x,
    )
    for i in range(order):
        h, known, tilt = _get(hs, first + i), _get(past, i), equation.tilts[first + i]
        root = fma(nu, h[0], tilt / 2), fma(nu, h[1], tilt * x)
        square = _times(root, root)
        f = (
            fma(0.5, square[0], fma(-reversion, h[0], constant[0])),
            fma(0.5, square[1], fma(-reversion, h[1], constant[1])),
        )
        slope, row = (fma(nu, root[0], -reversion), nu * root[1]), i * (order + 1)
        for j in range(order):
            weight = matrix[np.uintp(first + i), np.uintp(first + j)]
            own = -1.0 if i == j else 0.0
            _put(system, row + j, (fma(weight, slope[0], own), weight * slope[1]))
        _put(system, row + order, _plus_product(f, slope, (known[0] - h[0], known[1] - h[1])))


@compiled
def _fill(
    matrix: Array,
    refinement: Array,
    xs: Array,
    halvings: Array,
    equation: Equation,
    residual: float,
    out: Array,
) -> None:
    panels, nodes, order = refinement.shape
    tiles, zero = len(xs) // LANES, (splat(0.0), splat(0.0))
    fs, hs, past = scratch(2 * nodes), scratch(2 * nodes), scratch(2 * order)
    system, excess = scratch(2 * order * (order + 1)), scratch(1)
    for tile in range(tiles):
        # The mesh with its first panels joined is its own beginning, stretched. So is h.
        joined = panels - 1 - int(halvings[min((tile + 1) * LANES, len(halvings)) - 1])
        stretch, x = 2.0**joined, load(xs, tile)
        nu, reversion = stretch * equation.nu, stretch * equation.reversion
        own = Equation(nu, reversion, equation.tilts, equation.square, equation.linear)
        for first in range(0, nodes - joined * order, order):
            last = first + order
            for i in range(order):
                _put(past, i, _weighted(zero, matrix, first + i, fs, 0, first))
                _put(hs, first + i, _guess(own, x, hs, first, i) if first else zero)
            reach = 0.0
            for j in range(first, last):
                reach += matrix[last - 1, j] * nu * nu / residual
            for _ in range(_MOST_ITERATIONS):
                _linearise(matrix, first, own, x, past, hs, system)
                _eliminate(system, order, fs, first)
                moved = size = zero[0]
                for i in range(order):
                    h = _weighted(_get(past, i), matrix, first + i, fs, first, last)
                    before = _get(hs, first + i)
                    real, imag = h[0] - before[0], h[1] - before[1]
                    moved = at_least(fma(real, real, imag * imag), moved)
                    size = fma(h[0], h[0], h[1] * h[1])
                    _put(hs, first + i, h)
                # f is quadratic, so the residual is exactly nu² / 2 times the square of the step.
                left = (reach / 2) * moved
                store(excess, 0, left * left - size)
                if not _any_positive(excess):
                    break

        to_nodes = refinement[joined]
        for kind, (values, scale) in enumerate(((fs, 1.0), (hs, stretch))):
            for node in range(nodes):
                if node < (joined + 1) * order:
                    value = _weighted(zero, to_nodes, node, values, 0, order)
                else:
                    value = _get(values, node - joined * order)
                row = 2 * (kind * nodes + node) * tiles + tile
                store(out, row, scale * value[0])
                store(out, row + tiles, scale * value[1])
