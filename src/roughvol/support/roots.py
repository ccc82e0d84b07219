"""The root of a smooth function. `scipy.optimize` takes longer to import than a price to run."""

from collections.abc import Callable

_MOST_STEPS = 100


def root_or_end(
    function: Callable[[float], float], low: float, high: float, tolerance: float
) -> float:
    """A root between `low` and `high`. If both have one sign, the end that is nearer to 0.

    It takes secants that keep the root between them: the Pegasus method of Dowell and Jarratt.
    """
    old, new, at_old, at_new = low, high, function(low), function(high)
    if not (at_old < 0 < at_new or at_new < 0 < at_old):
        return high if abs(at_new) < abs(at_old) else low
    for _ in range(_MOST_STEPS):
        x = new - at_new * (new - old) / (at_new - at_old)
        if abs(x - new) <= tolerance:
            return x
        value = function(x)
        if (value < 0) != (at_new < 0):
            old, at_old = new, at_new
        else:  # The old end stays, and weighs less so that it is left soon.
            at_old *= at_new / (at_new + value)
        new, at_new = x, value
    raise ValueError(f"found no root between {low:g} and {high:g} in {_MOST_STEPS} steps")
