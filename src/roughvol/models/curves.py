"""Forward variance curves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array, positive_vector

FAR = 25.0  # In years: how far ahead a rolled curve follows the one that it was rolled from.
# A smooth curve is rolled as a step function. Up to a given horizon it has this many pieces.
_PIECES = 512
# Without a horizon, the first piece lasts this many years (30 seconds), and each later one ends at
# this multiple of its start. Prices then move by about 0.001 volatility points.
_FIRST_PIECE, _GROWTH = 1e-6, 1.03
_SLIVER = 1e-9 / 365  # In years. A shorter piece is only rounding.


@dataclass(frozen=True, init=False)
class PiecewiseConstant:
    """A curve that is `values[i]` from the previous time (or 0) up to `times[i]`.

    The last value goes on for ever.

    Examples
    --------
    >>> curve = PiecewiseConstant(times=[0.5, 1.0], values=[0.04, 0.09])
    >>> curve([0.25, 0.75, 3.0])
    array([0.04, 0.09, 0.09])
    """

    times: tuple[float, ...]
    values: tuple[float, ...]

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        ends, levels = positive_vector("times", times), positive_vector("values", values)
        if len(ends) != len(levels):
            raise ValueError(
                f"times and values must be equally long, got {len(ends)} and {len(levels)}"
            )
        if np.any(np.diff(ends) <= 0):
            raise ValueError(f"times must increase, got {ends.tolist()}")
        object.__setattr__(self, "times", tuple(ends.tolist()))
        object.__setattr__(self, "values", tuple(levels.tolist()))

    def __call__(self, t: ArrayLike) -> Array:
        piece = np.searchsorted(self.times[:-1], np.asarray(t, dtype=float), side="right")
        return np.asarray(self.values)[piece]

    def integral(self, t: Array) -> Array:
        """From 0 to each of the times `t`."""
        starts, values = np.append(0, self.times[:-1]), np.array(self.values)
        before = np.append(0, np.cumsum(values[:-1] * np.diff(starts)))
        piece = np.searchsorted(starts, t, side="right") - 1
        return before[piece] + values[piece] * (t - starts[piece])

    def step_means(self, grid: Array) -> Array:
        """The mean over each step of `grid`, so that a knot inside a step loses no variance."""
        cuts = np.union1d(grid, [time for time in self.times if time < grid[-1]])
        areas = self(cuts[:-1]) * np.diff(cuts)
        return np.add.reduceat(areas, np.searchsorted(cuts, grid[:-1])) / np.diff(grid)


Curve: TypeAlias = float | PiecewiseConstant | Callable[[Any], Any]


def call(name: str, function: Callable[[Any], Any], times: Array) -> Array:
    """A user's function at each of `times`. It may take an array, or one time only."""
    try:
        values = np.asarray(function(times.copy()), dtype=float)
    except (TypeError, ValueError):
        values = np.array([function(float(t)) for t in times.flat], float).reshape(times.shape)
    if values.shape not in ((), times.shape):
        raise ValueError(
            f"{name} must return one value for each time, got the shape {values.shape}"
        )
    return np.broadcast_to(values, times.shape).copy()


def evaluate(curve: Curve, t: ArrayLike) -> Array:
    """The curve at the times `t`."""
    times = np.asarray(t, dtype=float)
    if not callable(curve):
        return np.full(times.shape, curve)
    values = call("v0", curve, times)
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if bad.size:
        raise ValueError(
            f"v0 must be in (0, inf) at all times, got {values.flat[bad[0]]} "
            f"at t = {times.flat[bad[0]]:g}"
        )
    return values


def on_grid(curve: Curve, grid: Array) -> Array:
    """The level that a simulation uses from each time of `grid` to the next."""
    values = evaluate(curve, grid)
    if isinstance(curve, PiecewiseConstant):
        values[:-1] = curve.step_means(grid)
    return values


def step_rule(curve: Curve, grid: Array, knots: ArrayLike = ()) -> tuple[Array, Array, np.ndarray]:
    """Times, weights and the step of each, for the means of `curve` times a power of t.

    The steps are cut at the curve's knots, at further `knots`, and ever more finely towards t = 0.
    A function, whose jumps are unknown, is read on at least 1,024 cells.
    """
    cuts = [grid, grid[1] * 0.5 ** np.arange(1, 16), np.minimum(knots, grid[-1])]
    if isinstance(curve, PiecewiseConstant):
        cuts.append(np.minimum(curve.times, grid[-1]))
    elif callable(curve):
        cuts.append(np.linspace(0, grid[-1], 1025))
    edges = np.unique(np.concatenate(cuts))
    (nodes, weights), widths = gauss_rule(4), np.diff(edges)[:, None]
    owner = np.searchsorted(grid, edges[:-1], side="right") - 1
    times, shares = edges[:-1, None] + widths * nodes, widths / np.diff(grid)[owner, None] * weights
    return times.ravel(), shares.ravel(), np.repeat(owner, len(nodes))


def transformed(curve: Curve, change: Callable[[Any], Any]) -> Curve:
    """The curve with `change` applied to each of its values."""
    if isinstance(curve, PiecewiseConstant):
        return PiecewiseConstant(curve.times, change(np.array(curve.values)))
    if callable(curve):
        return lambda t: change(evaluate(curve, t))
    return float(change(curve))


def with_volatility_shifted(curve: Curve, shift: float) -> Curve:
    """The curve with its square root raised by `shift`, which is what vega is the slope in."""
    return transformed(curve, lambda v: np.maximum((np.sqrt(v) + shift) ** 2, 1e-300))


def rolled(curve: Curve, time: float) -> Curve:
    """The curve as it stands once `time` has passed."""
    if isinstance(curve, PiecewiseConstant):
        ends = np.array(curve.times[:-1]) - time
        left = ends > _SLIVER
        last = max(curve.times[-1] - time, ends.max(initial=0) + time)
        return PiecewiseConstant(
            [*ends[left], last], [*np.array(curve.values[:-1])[left], curve.values[-1]]
        )
    return (lambda t: evaluate(curve, np.add(t, time))) if callable(curve) else curve


def rolling_cells(curve: Curve, time: float, horizon: float | None) -> Array:
    """Edges from 0 for a rolled curve that is steepest at first, with the knots of `curve`."""
    if horizon is None:
        pieces = round(np.log(FAR / _FIRST_PIECE) / np.log(_GROWTH))
        edges = np.append(0, np.geomspace(_FIRST_PIECE, FAR, pieces))
    else:
        edges = horizon * np.linspace(0, 1, _PIECES + 1) ** 2
    edges = np.union1d(edges, knots_after(curve, time, edges[-1]))
    return edges[np.append(True, np.diff(edges) > _SLIVER)]


def knots_after(curve: Curve, time: float, horizon: float) -> Array:
    """The curve's knots within `horizon` after `time`, in years from then."""
    knots = np.array(getattr(curve, "times", ())) - time
    return knots[(knots > _SLIVER) & (knots < horizon - _SLIVER)]
