"""The defaults of `calibrate`, which the command line shows without loading the optimiser."""

MIN_DELTA = 0.005  # The least delta of a quote that is fitted. Further out, a price is a few ticks.
SMOOTHING = 1.0  # The factor on the penalty for steps in log v0, whose weights `priors` sets.


def paths(expiries: int, mixed: bool) -> int:
    """Paths for each expiry. With few expiries, less of their noise averages out."""
    plain = 2**13 if expiries >= 32 else 2**14 if expiries >= 12 else 2**16
    return 2 * plain if mixed else plain
