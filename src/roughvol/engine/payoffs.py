"""Black's formula for many paths and strikes at once."""

import numpy as np

from roughvol.engine.elementary import time_value
from roughvol.engine.jit import kernel
from roughvol.engine.simd import LANES, absolute, at_least, at_most, fma, load, splat, store
from roughvol.engine.streams import padded
from roughvol.validation import Array


def black_values(
    log_forward: Array,
    variance: Array,
    strikes: Array,
    signs: Array,
    weights: tuple[Array, Array] | None = None,
) -> Array:
    """Black(forward, strike, variance) for each strike (rows) and path (columns).

    `weights` is the pair (w · forward, w), and multiplies each value by w. The product is given,
    because it can be finite where the forward overflows and w is 0.
    """
    paths = len(log_forward)
    inputs = np.ones((4, padded(paths)))
    inputs[0, :paths], inputs[1, :paths] = log_forward, np.sqrt(variance)
    if weights is None:
        inputs[2, :paths] = np.exp(log_forward)
    else:
        inputs[2:, :paths] = weights
    out = np.empty((len(strikes), inputs.shape[1]))
    _fill_black(inputs, np.ascontiguousarray(strikes), np.ascontiguousarray(signs), out)
    return out[:, :paths]


@kernel
def _fill_black(inputs: Array, strikes: Array, signs: Array, out: Array) -> None:
    tiles = inputs.shape[1] // LANES
    log_strikes = np.log(strikes)
    for tile in range(tiles):
        stdev = at_least(load(inputs, tiles + tile), 1e-150)
        inverse = splat(1.0) / stdev
        for k in range(len(strikes)):
            share = time_value(absolute(load(inputs, tile) - log_strikes[k]), stdev, inverse)
            asset, cash = (
                load(inputs, 2 * tiles + tile),
                strikes[k] * load(inputs, 3 * tiles + tile),
            )
            intrinsic = at_least(signs[k] * (asset - cash), 0.0)
            store(out, k * tiles + tile, fma(at_most(asset, cash), share, intrinsic))
