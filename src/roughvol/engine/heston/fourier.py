"""Lewis's integral, which turns a characteristic function into prices, by Filon's method.

With psi(x) = log E[(S_T / F)^(1/2 + i x)] and a strike K in units of the forward,

    E min(S_T / F, K) = sqrt(K) / π ∫_0^∞ Re exp(psi(x) - i x log K) / (x² + 1/4) dx.

The panels in x double in width. On each, the integrand is a polynomial times a pure wave, whose
integral is known. So the work grows with neither the strike nor the length of the tail.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from roughvol.engine.heston.riccati import Complex
from roughvol.engine.simd.jit import compiled
from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array

ORDER = 16  # Nodes on a panel. They follow 1 / (x² + 1/4) to 1e-11.
# The log characteristic function below which the integral's tail is under 1e-11.
NEGLIGIBLE = -25.0
# The most radians on half a panel for which Gauss's rule integrates the wave itself. For faster
# waves, the recurrence for Bessel's functions is stable.
_SLOW_WAVE = 6.0

_NODES, _WEIGHTS = legendre.leggauss(ORDER)
# Takes values at the nodes to Legendre coefficients.
_ANALYSIS = (np.arange(ORDER)[:, None] + 0.5) * legendre.legvander(_NODES, ORDER - 1).T * _WEIGHTS


class Frequencies(NamedTuple):
    """The edges of the panels, and all their nodes."""

    edges: Array
    x: Array


@cache
def frequencies(doublings: int, parts: int) -> Frequencies:
    """Panels up to x = 2^doublings, with so many `parts` to each doubling."""
    edges = np.append(0, 2.0 ** (np.arange(-parts, doublings * parts + 1) / parts))
    x = edges[:-1, None] + np.diff(edges)[:, None] * gauss_rule(ORDER)[0]
    return Frequencies(edges, x.ravel())


def worth_summing(psi: Complex) -> Frequencies:
    """The panels until psi, given on panels of one part, is negligible or at its lowest.

    Only a curve that falls too fast makes it turn up again.
    """
    ends = np.maximum(psi.real[ORDER - 1 :: ORDER], NEGLIGIBLE)
    return frequencies(max(int(ends.argmin()) - 1, 0), 1)


def weights(grid: Frequencies, psi: Complex, strikes: Array) -> tuple[Complex, Array]:
    """The integral's terms, a row for each strike, and a bound on the error of each row's sum.

    A row's real part sums to E min(S_T / F, K). A smooth factor on the integrand, such as a slope
    of psi, is a factor on the terms. The bound covers the polynomials and the tail that is left.
    """
    terms, errors = np.empty((len(strikes), len(psi)), dtype=complex), np.zeros(len(strikes))
    _fill(
        grid.edges, grid.x, np.ascontiguousarray(psi), np.ascontiguousarray(strikes), terms, errors
    )
    return terms, errors


@compiled
def _fill(
    edges: Array, x: Array, psi: Complex, strikes: Array, terms: Complex, errors: Array
) -> None:
    smooth, bessel = np.empty(ORDER, np.complex128), np.empty(ORDER)
    for panel in range(len(edges) - 1):
        first, last = panel * ORDER, (panel + 1) * ORDER - 1
        middle, half = (edges[panel + 1] + edges[panel]) / 2, (edges[panel + 1] - edges[panel]) / 2
        speed = (psi[last].imag - psi[first].imag) / (x[last] - x[first])  # Of psi's own wave.
        size, top, below = 1e-300, 0j, 0j
        for j in range(ORDER):
            at = x[first + j]
            height = math.exp(psi[first + j].real) / (at * at + 0.25) * half / math.pi
            angle = psi[first + j].imag - speed * (at - middle)
            smooth[j] = complex(height * math.cos(angle), height * math.sin(angle))
            size += _WEIGHTS[j] * height
            top += _ANALYSIS[ORDER - 1, j] * smooth[j]
            below += _ANALYSIS[ORDER - 2, j] * smooth[j]
        unresolved = abs(top) + abs(below)

        for row in range(len(strikes)):
            log_strike, root = math.log(strikes[row]), math.sqrt(strikes[row])
            turn = (speed - log_strike) * half
            angle = -log_strike * middle
            shared = complex(root * math.cos(angle), root * math.sin(angle))
            if abs(turn) > _SLOW_WAVE:
                # ∫ P_n(s) exp(i turn s) ds over [-1, 1] is 2 i^n j_n(turn).
                bessel[0] = math.sin(turn) / turn
                bessel[1] = (bessel[0] - math.cos(turn)) / turn
                for n in range(2, ORDER):
                    bessel[n] = (2 * n - 1) / turn * bessel[n - 1] - bessel[n - 2]
            for j in range(ORDER // 2):  # The other half are mirror images.
                if abs(turn) > _SLOW_WAVE:
                    real, imag, sign = 0.0, 0.0, 2.0
                    for n in range(0, ORDER, 2):
                        real += sign * bessel[n] * _ANALYSIS[n, j]
                        imag += sign * bessel[n + 1] * _ANALYSIS[n + 1, j]
                        sign = -sign
                else:
                    real = _WEIGHTS[j] * math.cos(turn * _NODES[j])
                    imag = _WEIGHTS[j] * math.sin(turn * _NODES[j])
                terms[row, first + j] = shared * complex(real, imag) * smooth[j]
                terms[row, last - j] = shared * complex(real, -imag) * smooth[ORDER - 1 - j]

            # The higher degrees count as far as the wave or the polynomial itself reaches them.
            overlap = min(abs(turn) / ORDER, 1.0) ** 6 + min(10 * unresolved / size, 1.0)
            errors[row] += root * unresolved * overlap
            if last == len(x) - 1:
                # The tail is below that of 1 / x², and its waves cancel but for the first.
                length = min(x[last], 2 * half / max(abs(turn), 1e-300))
                errors[row] += root * abs(smooth[ORDER - 1]) / half * length
