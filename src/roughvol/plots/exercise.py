"""Where early exercise pays."""

from typing import Any

import numpy as np

from roughvol.plots.style import MARKET, MODEL, axes_or_new, plain_numbers
from roughvol.support.validation import Array

_LEFT_OUT = 0.5  # The percentage of the spots that may lie beyond each end of the axis.


def draw_exercise(
    ax: Any, kind: str, time: float, spot: Array, vol: Array, exercised: Any, strikes: Array
) -> Any:
    """`spot` is in units of the strike, and is shown so unless there is only one strike."""
    axes, strike = axes_or_new(ax), strikes[0] if len(strikes) == 1 else 1.0
    spot = spot * strike
    for chosen, style in (
        (~exercised, {"label": "Wait", "color": MODEL, "marker": ".", "alpha": 0.4, "lw": 0}),
        (exercised, {"label": "Exercise", "color": MARKET, "marker": "x", "lw": 0.8}),
    ):
        axes.scatter(spot[chosen], 100 * vol[chosen], s=18, **style)
    axes.axvline(strike, color="0.3", lw=1, ls="--", label="Strike")
    low, high = np.percentile(spot, [_LEFT_OUT, 100 - _LEFT_OUT])
    low, high = min(low, strike) * 0.98, max(high, strike) * 1.02
    hidden = np.count_nonzero((spot < low) | (spot > high))
    label = "Spot" if len(strikes) == 1 else "Spot / strike"
    axes.set(
        xlim=(low, high),
        xlabel=label + f" ({hidden} of {len(spot):,} states lie beyond the axis)" * bool(hidden),
        yscale="log",
        ylabel="Remaining variance, as a volatility (%)",
        title=axes.get_title() or f"Exercise of the {kind} at the time {time:.3g}",
    )
    plain_numbers(axes.yaxis)
    axes.legend()
    return axes
