"""Figures 1, 3 and 12: moments and paths over time."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import BLUE, ORANGE, RED, legend_below, panels


def moments(data: pd.DataFrame, sample: str) -> Figure:
    """Sample against exact absolute moments; ε is the error at the last time."""
    data = data[data["sample"] == sample]
    groups = data.groupby("q")
    figure, axes = panels(-(-len(groups) // 3), 3, 2.3, sharex=True)
    for ax, (q, rows) in zip(axes.flat, groups, strict=False):
        t, exact, band = rows["t"], rows["exact"], 2 * rows["stderr"]
        ax.fill_between(t, exact - band, exact + band, color="0.85", label="± 2 standard errors")
        ax.plot(t, rows["moment"], color=ORANGE, lw=0.9, label="hybrid scheme")
        ax.plot(t, exact, "k--", lw=1, label="exact")
        error = abs(rows["moment"].iloc[-1] - exact.iloc[-1])
        ax.set(title=f"q = {q},  ε = {error:.2g}", ylabel=f"$E|Y_t|^{{{q}}}$")
    for ax in axes[-1]:
        ax.set_xlabel("t (years)")
    figure.suptitle(f"Absolute moments of Y from {data['paths'].iloc[0]:,} paths")
    legend_below(figure, axes[0, 0])
    return figure


def model_paths(data: pd.DataFrame) -> Figure:
    """Paths, with the mean and the mean ± one standard deviation."""
    labels = {"y": "Volterra process Y", "variance": "variance v (symlog)", "spot": "price S"}
    figure, axes = panels(3, 1, 2.0, sharex=True)
    for ax, (process, label) in zip(axes.flat, labels.items(), strict=True):
        rows = data[data["process"] == process]
        ax.plot(rows["t"], rows.filter(like="path_"), color=BLUE, lw=0.5, alpha=0.5)
        for side in (-1, 0, 1):
            mean, exact = rows["mean"], rows["exact_mean"]
            if side:
                mean, exact = mean + side * rows["std"], exact + side * rows["exact_std"]
            names = ("sample mean ± std", "exact mean ± std") if side == 0 else (None, None)
            ax.plot(rows["t"], mean, color=RED, lw=1.3, label=names[0])
            ax.plot(rows["t"], exact, "k--", lw=1, label=names[1])
        ax.set_ylabel(label)
    axes[1, 0].set_yscale("symlog", linthresh=0.3, linscale=2)
    axes[1, 0].set_yticks([-0.2, 0, 0.2, 1], labels=["−0.2", "0", "0.2", "1"])
    axes[-1, 0].set_xlabel("t (years)")
    legend_below(figure, axes[0, 0])
    return figure
