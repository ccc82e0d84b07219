"""Smiles, each inside its 95% band."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from roughvol.plots.style import DOUBTFUL, MONEYNESS, VOL, axes_or_new, shades
from roughvol.support.display import term


def draw_smile(axes: Any, x: Any, columns: Mapping[str, Any], **style: Any) -> None:
    """`columns` are a result's. A cross marks each volatility that is doubtful or missing."""
    order = np.argsort(np.asarray(x), kind="stable")

    def column(name: str) -> Any:
        return np.broadcast_to(columns.get(name, 0.0), len(order))[order]

    x, vol = np.asarray(x)[order], column("implied_vol")
    vol = 100 * np.where(vol > 0, vol, np.nan)
    band = 1.96 * column("implied_vol_stderr") + column("implied_vol_grid_error")
    band = 100 * (band + column("implied_vol_error"))
    colour = axes.plot(x, vol, **{"marker": "."} | style)[0].get_color()
    axes.fill_between(x, (vol - band).clip(0), vol + band, color=colour, alpha=0.3, lw=0)
    if (doubtful := column("status") != "ok").any():
        missing = np.isnan(vol)
        axes.plot(x[doubtful & ~missing], vol[doubtful & ~missing], "x", color=colour)
        if missing.any():  # These are marked on the lower edge.
            edge = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(x[missing], np.zeros(missing.sum()), "x", color=colour, **edge)
        if DOUBTFUL not in axes.get_legend_handles_labels()[1]:
            axes.plot([], [], "kx", label=DOUBTFUL)
    axes.set_ylabel(VOL)
    axes.grid(alpha=0.3)


def plot_surface(table: Any, ax: Any = None) -> Any:
    """Draw an implied volatility surface as one smile for each maturity, inside its 95% band.

    Parameters
    ----------
    table : a DataFrame from `surface` or `price_options`
        With a column `forward`, the smiles are drawn against log(strike / forward).
    ax : the Matplotlib axes to draw on; by default those of a new figure

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from roughvol import Model, surface
    >>> table = surface(Model(0.04, 1.9, -0.9, 0.07), [0.9, 1, 1.1], [0.25, 1], paths=4096, rng=1)
    >>> plot_surface(table).get_ylabel()
    'Implied volatility (%)'
    """
    needed = ("maturity", "strike", "implied_vol", "status")
    if not all(name in getattr(table, "columns", ()) for name in needed) or not hasattr(
        table, "groupby"
    ):
        raise ValueError(f"table must be a DataFrame from surface, with {', '.join(needed)}")
    axes, groups = axes_or_new(ax), table.groupby("maturity")
    for i, ((maturity, smile), colour) in enumerate(zip(groups, shades(len(groups)), strict=True)):
        x = np.log(smile["strike"] / smile["forward"]) if "forward" in smile else smile["strike"]
        style = {"ls": ("-", "--", "-.", ":")[i % 4], "color": colour, "lw": 1.4, "ms": 2}
        draw_smile(axes, x, smile, label=term(maturity), **style)
    axes.set_xlabel(MONEYNESS if "forward" in table else "Strike")
    entries = sorted(
        zip(*axes.get_legend_handles_labels(), strict=True), key=lambda x: x[1] == DOUBTFUL
    )
    axes.legend(
        *zip(*entries, strict=True), title="Maturity, with 95% band", ncols=1 + len(groups) // 12
    )
    return axes
