"""Figures 1 and 12: the moments of Y over time."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import ORANGE, legend_below, panels


def moments(data: pd.DataFrame, sample: str) -> Figure:
    """Sample against exact absolute moments; ε is the error at the last time."""
    data = data[data["sample"] == sample]
    groups = data.groupby("q")
    figure, axes = panels(-(-len(groups) // 3), 3, 1.75, sharex=True)
    for ax, (q, rows) in zip(axes.flat, groups, strict=False):
        t, exact, band = rows["t"], rows["exact"], 2 * rows["stderr"]
        ax.fill_between(t, exact - band, exact + band, color="0.85", label="± 2 standard errors")
        ax.plot(t, rows["moment"], color=ORANGE, lw=0.9, label="hybrid scheme")
        ax.plot(t, exact, "k--", lw=1, label="exact")
        error = abs(rows["moment"].iloc[-1] - exact.iloc[-1])
        ax.set(title=f"q = {q},  ε = {error:.2g}", ylabel=f"$E|Y_t|^{{{q}}}$")
    for ax in axes[-1]:
        ax.set_xlabel("t (years)")
    figure.suptitle(
        f"Absolute moments of Y from {data['paths'].iloc[0]:,} paths. ε is the error at the end"
    )
    legend_below(figure, axes[0, 0])
    return figure
