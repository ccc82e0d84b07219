"""Moving a smile's noisy prices to the nearest ones that are free of arbitrage across strikes."""

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.simd.jit import compiled
from roughvol.support.validation import Array

_ROUNDING = 1e-11  # The relative change in a price below which a repair is only rounding.


def remove_arbitrage(strikes: Array, value: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Bound the time values, and make calls fall and puts rise with the strike.

    Also says where that took more than rounding. The forward is 1.
    """
    fixed, repaired = np.empty(len(value)), np.empty(len(value), bool)
    _repair(
        np.ascontiguousarray(strikes), strikes.argsort(kind="stable"), value.copy(), fixed, repaired
    )
    return fixed, repaired


@compiled
def _repair(
    strikes: Array, order: np.ndarray, value: Array, fixed: Array, repaired: np.ndarray
) -> None:
    centre = 0
    for k in range(len(order)):
        i = order[k]
        fixed[i] = min(max(value[i], 0.0), strikes[i], 1.0)
        if abs(np.log(strikes[i])) < abs(np.log(strikes[order[centre]])):
            centre = k
    # Outwards from the forward, since the wings are the least sure.
    for step, stop in ((1, len(order)), (-1, -1)):
        for k in range(centre + step, stop, step):
            i, j = order[k - step], order[k]
            same_call = fixed[i] + (max(1 - strikes[i], 0) - max(1 - strikes[j], 0))
            same_put = fixed[i] + (max(strikes[i] - 1, 0) - max(strikes[j] - 1, 0))
            fixed[j] = min(max(fixed[j], min(same_call, same_put)), max(same_call, same_put))
    for i in range(len(order)):
        repaired[i] = abs(fixed[i] - value[i]) > _ROUNDING * abs(value[i])
