"""Section 4.3.3: the paths that a price needs."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look, panels


def sample_size(data: pd.DataFrame) -> Figure:
    """The paths needed by strike, a panel for each spot. Dashed lines are H = 1/2."""
    spots = data.groupby("spot")
    figure, axes = panels(1, len(spots), 2.6, sharey=True)
    for ax, (spot, rows) in zip(axes.flat, spots, strict=True):
        for (name, hurst), line in rows.groupby(["estimator", "hurst"]):
            style = look(name) | ({"linestyle": "--", "label": None} if hurst == 0.5 else {})
            ax.semilogy(line["moneyness"], line["paths_needed"].clip(lower=1), **style)
        ax.plot([], [], "k--", label="H = 1/2")
        ax.set(title=f"spot {spot:g}", xlabel="strike / spot")
    axes[0, 0].set_ylabel("paths needed")
    legend_below(figure, axes[0, 0])
    return figure
