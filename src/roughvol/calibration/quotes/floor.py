"""From a model's prices to volatilities that stay smooth in its parameters."""

import numpy as np

from roughvol.engine.black import implied_stdevs
from roughvol.support import black
from roughvol.support.validation import Array

# The floor under a model's price, as a share of the market's. Far below the market's price the
# model's is mostly noise, and may be 0.
_FLOOR = 0.01


class PriceFloor:
    """For options out of the money on a forward of 1, whose market volatilities are `vols`."""

    def __init__(self, strikes: Array, maturities: Array, vols: Array) -> None:
        self._terms = strikes, maturities
        self._floor = _FLOOR * black.black_price(1.0, strikes, maturities, vols, "otm")

    def vols(self, prices: Array) -> Array:
        strikes, maturities = self._terms
        return implied_stdevs(self._held(prices), strikes) / np.sqrt(maturities)

    def slopes(self, prices: Array, vols: Array) -> Array:
        """The slope of each volatility in its price. `vols` are those of these `prices`."""
        return prices / self._held(prices) / black.black_vega(1.0, *self._terms, vols)

    def _held(self, prices: Array) -> Array:
        ceiling = np.minimum(self._terms[0], 1) * (1 - 1e-9)
        return np.minimum(np.hypot(prices, self._floor), ceiling)
