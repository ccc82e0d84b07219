"""Formulas of the paper computed just as they are printed, with none of the package's code."""

import numpy as np
from scipy.integrate import quad
from scipy.special import beta, betaincc, gamma


def hybrid_variance(hurst: float, steps: int, index: int, exchanged: bool = False) -> float:
    """Var Y_index by the printed hybrid sum, or by it with its two components `exchanged`.

    The sum's increments end two steps before its first term, so all terms are independent.
    """
    components = [1 / steps, 1 / (2 * hurst * steps ** (2 * hurst))]  # The diagonal of Σ.
    first, second = reversed(components) if exchanged else components
    k = np.arange(2, index + 1)
    points = ((k ** (hurst + 0.5) - (k - 1) ** (hurst + 0.5)) / (hurst + 0.5)) ** (
        1 / (hurst - 0.5)
    )
    return float(2 * hurst * (first + second * np.sum((points / steps) ** (2 * hurst - 1))))


def molchan_golosov_variance(hurst: float, t: float, power: float) -> float:
    """∫ K(t, s)² ds for H < 1/2, with s^power before the kernel's integral.

    The paper prints the power H - 1/2. Near s = 0 that term of K goes as s^(power + 2H - 1).
    """
    a = hurst - 0.5
    if power + 2 * a <= -0.5:
        return np.inf
    scale = 2 * hurst * gamma(1.5 - hurst) / (gamma(hurst + 0.5) * gamma(2 - 2 * hurst))

    def kernel(s: float) -> float:
        integral = s ** (2 * a) * beta(-2 * a, a + 1) * betaincc(-2 * a, a + 1, s / t)
        return float((t / s * (t - s)) ** a - a * s**power * integral)

    return float(scale * quad(lambda s: kernel(s) ** 2, 0, t, limit=200)[0])
