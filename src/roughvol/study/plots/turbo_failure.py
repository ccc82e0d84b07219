"""Why turbo fails near rho = 0."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, panels


def turbo_failure(data: pd.DataFrame) -> Figure:
    """The weight and the correction, against how much of the control's mean a batch saw."""
    figure, axes = panels(1, 2, 2.7, sharex=True)
    labels = {"omega": "log₁₀ |ω|", "correction": "log₁₀ |correction / price|"}
    drawn = (data["seen"] > 0) & (data["omega"] != 0)
    strikes = data[drawn].groupby("strike")
    for ax, (column, label) in zip(axes.flat, labels.items(), strict=True):
        for color, (strike, rows) in zip(
            sns.color_palette("viridis", len(strikes)), strikes, strict=True
        ):
            x, y = np.log10(rows["seen"]), np.log10(rows[column].abs())
            ax.plot(x, y, ".", color=color, ms=5, label=f"K = {strike:g}", rasterized=True)
        ax.set(xlabel="log₁₀ (control's sample mean / its exact mean)", ylabel=label)
    left_out = "" if drawn.all() else f" (not drawn: {(~drawn).sum()} with ω = 0)"
    figure.suptitle(f"Turbo in Figure 5's setting, a dot a batch{left_out}")
    legend_below(figure, axes[0, 0])
    return figure
