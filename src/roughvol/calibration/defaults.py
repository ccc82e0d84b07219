"""The defaults of `calibrate`, which the command line shows without loading the optimiser."""

PATHS = 2**14
MIN_DELTA = 0.005
SMOOTHING = 1.0
