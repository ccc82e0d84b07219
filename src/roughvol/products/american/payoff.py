"""What exercise pays at each time, and where it can beat waiting in any model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roughvol.support.once import once
from roughvol.support.validation import Array

_ROUNDING = 1e-12  # A smaller gain from exercise, as a share of the strike, counts as none.


@dataclass(frozen=True)
class Payoff:
    """Exercise at time i is worth sign · (asset[i] · m - cash[i]) strikes, in today's money.

    The moneyness m is the forward to the maturity over the strike, which is a martingale.
    """

    sign: float
    asset: Array
    cash: Array
    allowed: NDArray[np.bool_]

    def signed(self, time: int, moneyness: Array) -> Array:
        """What exercise pays, which is negative out of the money."""
        return self.sign * (self.asset[time] * moneyness - self.cash[time])

    def value(self, time: int, moneyness: Array) -> Array:
        return np.maximum(self.signed(time, moneyness), 0)

    def may_pay(self, time: int, moneyness: Array) -> NDArray[np.bool_]:
        """Whether exercise beats both lapsing and a promise to exercise at any one later time.

        No best rule stops anywhere else, so both bounds can leave the other states out.
        """
        low, high = self._ranges[time]
        return (low < moneyness) & (moneyness < high)

    @once
    def early(self) -> NDArray[np.bool_]:
        """The times before the maturity at which exercise may pay."""
        return self._ranges[:, 0] < self._ranges[:, 1]

    @once
    def _ranges(self) -> Array:
        ranges = np.zeros((len(self.asset), 2))
        times = np.flatnonzero(self.allowed)
        for count, time in enumerate(times[:-1], 1):
            # Each alternative demands slope · m > level. The last one is to let the option lapse.
            slope = self.sign * (self.asset[time] - np.append(self.asset[times[count:]], 0))
            level = self.sign * (self.cash[time] - np.append(self.cash[times[count:]], 0))
            level, rising, falling = level + _ROUNDING, slope > _ROUNDING, slope < -_ROUNDING
            if np.all(level[~rising & ~falling] < 0):
                ranges[time, 0] = np.max(level[rising] / slope[rising], initial=0)
                ranges[time, 1] = np.min(level[falling] / slope[falling], initial=np.inf)
        return ranges
