"""Simulated paths: a few of them, over the band that holds most."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from roughvol.plots.style import SIZE, axes_or_new, new_figure, shades
from roughvol.support.display import term

_LABELS = {"spot": "Spot", "y": "Y", "vix": "VIX", "integrated_variance": "Integrated variance"}
_FEWEST_FOR_A_BAND, _MOST_FOR_A_BAND = 100, 10_000  # More paths would move it by less than a line.


def draw_paths(t: Any, panels: Mapping[str, Any], count: int, ax: Any) -> Any:
    """One panel for each field. Returns the axes of the first."""
    if len(panels) == 1:
        _panel(axes := axes_or_new(ax), t, *next(iter(panels.items())), count)
        axes.set_xlabel("Time (years)")
        return axes
    figure = new_figure(SIZE[0], 0.6 + 2 * len(panels))
    every = figure.subplots(len(panels), sharex=True)
    for axes, (name, values) in zip(every, panels.items(), strict=True):
        _panel(axes, t, name, values, count, has_legend=axes is every[0])
    every[-1].set_xlabel("Time (years)")
    figure.align_ylabels()
    return every[0]


def _panel(axes: Any, t: Any, name: str, values: Any, count: int, has_legend: bool = True) -> None:
    label, total = _LABELS.get(name, name), len(values)
    values = values[: max(_MOST_FOR_A_BAND, count)]
    if name.startswith("variance"):  # As a volatility, which is easier to read.
        maturity = name.removeprefix("variance").removeprefix("_swap_")
        label = (
            f"Swap to {term(float(maturity))}\n(volatility, %)" if maturity else "Volatility (%)"
        )
        values = 100 * np.sqrt(values)
    shown = values[:count]
    for path, colour in zip(shown, shades(len(shown)), strict=True):
        axes.plot(t, path, color=colour, lw=0.9)
    if total >= _FEWEST_FOR_A_BAND:
        low, high = np.quantile(values, [0.05, 0.95], axis=0)
        band = f"90% of the paths; {len(shown)} of {total:,} are drawn"
        axes.fill_between(t, low, high, color="0.88", lw=0, zorder=0, label=band)
        if has_legend:
            axes.legend(fontsize="small")
    axes.set(ylabel=label, xlim=(t[0], t[-1]))
