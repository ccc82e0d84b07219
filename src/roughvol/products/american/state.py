"""What a rule sees of a path: its spot and its variance swaps, from any engine's recorder."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.engine.contract import Recorder
from roughvol.engine.engines import engine_for
from roughvol.engine.fixings import LEAST_GROWTH
from roughvol.engine.observations import FIRST_PERIOD_ROW, GROWTH, INTEGRAL, Observations
from roughvol.engine.random.streams import Streams
from roughvol.estimators.grids.choice import Grids
from roughvol.support import parallel
from roughvol.support.validation import Array

# The swaps' maturities divide the times evenly. The near swap is the next of them to end.
_SWAPS = 12
_RECORDED_AT_ONCE = 64  # The rows of so few paths stay in the processor's cache.
LEAST_LEVEL, MOST_LEVEL = -7, 10  # `States.level` is held between these.


class States(NamedTuple):
    """Each array has a row for each time before the maturity, and a column for each path.

    The last four are martingale increments up to the next time. The first of them is in units of
    `stdev`, and the others in units of its square.
    """

    growth: Array  # The spot over its forward. It has one more row, for the maturity.
    stdev: Array  # The root of the variance that is expected up to the maturity.
    level: Array  # log2 of that variance over its mean.
    slope: Array  # From -1 to 1: how far the near swap's ratio to its mean lies above that one.
    move: Array  # The return.
    far: Array  # The gain of the swap to the maturity.
    near: Array  # The gain of the near swap.
    square: Array  # The squared return less its variance.


@dataclass(frozen=True)
class StateSource:
    recorder: Recorder
    times: Array  # From 0.
    ends: np.ndarray  # The swaps' maturities, as places in `times`.
    accrued: Array  # The mean of ∫ v up to each time.

    @classmethod
    def of(cls, grids: Grids, times: Array) -> "StateSource":
        ends = np.unique(-(-np.arange(1, _SWAPS + 1) * (len(times) - 1) // _SWAPS))
        seen, scheme = Observations(times[1:], times[ends]), grids.scheme
        recorder = engine_for(grids.model).recorder(
            grids.times, None if grids.continuous else scheme, seen, grids.continuous
        )
        if recorder is None:
            raise ValueError(
                f"the engine of {type(grids.model).__name__} has no recorder, whose variance "
                "swaps early exercise needs"
            )
        variances = grids.model.step_variances(times) * np.diff(times)
        variances += 1e-9 * variances.mean()  # So that no period's mean is lost to rounding.
        return cls(recorder, times, ends, np.append(0, np.cumsum(variances)))

    def states(self, streams: Streams, paths: slice) -> States:
        size, periods = paths.stop - paths.start, len(self.times) - 1
        seeds, others = streams.seeds(paths), streams.child("spot").seeds(paths)
        narrow = np.empty((len(States._fields) - 1, periods, size), np.float32)
        found = States(np.empty((periods + 1, size)), *narrow)
        for span in parallel.spans(len(seeds), _RECORDED_AT_ONCE):
            rows = np.empty((FIRST_PERIOD_ROW + len(self.ends), periods + 1, len(seeds[span])))
            self.recorder.record(seeds[span], others[span], 1.0, rows)
            for whole, part in zip(found, self._from_rows(rows), strict=True):
                whole[:, span] = part[:, : size - span.start]
        return found

    def _from_rows(self, rows: Array) -> States:
        now = np.arange(len(self.times) - 1)
        growth, integral = np.maximum(rows[GROWTH], LEAST_GROWTH), rows[INTEGRAL]
        swap = np.searchsorted(self.ends, now, "right")
        far, end = rows[-1] * self.times[-1], self.ends[swap]
        near, next_near = (
            rows[FIRST_PERIOD_ROW + swap, each] * self.times[end, None] for each in (now, now + 1)
        )
        mean = (self.accrued[-1] - self.accrued[:-1])[:, None]
        near_mean = (self.accrued[end] - self.accrued[:-1])[:, None]
        ratio = np.maximum((far[:-1] - integral[:-1]) / mean, 2.0**LEAST_LEVEL)
        near_ratio = np.maximum((near - integral[:-1]) / near_mean, 2.0**LEAST_LEVEL)
        remaining, variance = ratio * mean, np.diff(integral, axis=0)
        stdev, factor = np.sqrt(remaining), growth[1:] / growth[:-1]
        # A spot that has reached its floor no longer moves as its variance says.
        square = ((np.log(factor) + variance / 2) ** 2 - variance) * (growth[1:] > LEAST_GROWTH)
        return States(
            growth=growth,
            stdev=stdev,
            level=np.minimum(np.log2(ratio, dtype=np.float32), MOST_LEVEL),
            slope=(near_ratio - ratio) / (near_ratio + ratio),
            move=(factor - 1) / stdev,
            far=np.diff(far, axis=0) / remaining,
            near=(next_near - near) / remaining,
            square=square / remaining,
        )
