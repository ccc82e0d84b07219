"""The rDonsker scheme of Horvath, Jacquier and Muguruza (2017), and its form in the paper."""

import numpy as np

from roughvol.schemes.base import LinearMap, Scheme
from roughvol.schemes.cells import power_increments


class RDonsker(Scheme):
    """The weights Δ^H sqrt(k^(2H) - (k - 1)^(2H)) on z.

    They give each Y_t its exact variance, but overstate Cov(Y, W), and so the skew.
    """

    name = "rdonsker"

    def linear_map(self, hurst: float, steps: int) -> LinearMap:
        return LinearMap(steps, kernel=lambda lags: np.sqrt(power_increments(2 * hurst, lags)))


class RDonskerLeft(Scheme):
    """Algorithm 3.1 as printed: the weights sqrt(2H) (kΔ)^(H - 1/2) sqrt(Δ).

    It exists to show what the printed text gives. Do not price with it: for small H it loses
    much of the variance of Y.
    """

    name = "rdonsker-left"

    def linear_map(self, hurst: float, steps: int) -> LinearMap:
        return LinearMap(steps, kernel=lambda lags: np.sqrt(2 * hurst) * lags ** (hurst - 0.5))
