"""Figures 6 to 9 and 11: one statistic of the sweep against each parameter."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import BLUE, RED, panels

_FACETS = {
    "v0": "$v_0$ (the paper's $σ_0$)",
    "eta": "η (the paper's ξ)",
    "rho": "ρ",
    "hurst": "H",
    "rate": "r",
    "maturity": "T",
    "strike": "K",
}
# Each statistic's name, and the range that is drawn to scale.
_STATISTICS = {
    "variance_factor": ("variance over standard's", 1e-8, 1e4),
    "variation": ("coefficient of variation", 1e-6, 1e1),
    "relative_error": ("distance from standard's mean, relative", 1e-6, 1e4),
}


def facets(data: pd.DataFrame, estimator: str, statistic: str) -> Figure:
    """Values past the axis sit on its edge as triangles, and undefined ones are counted."""
    label, low, high = _STATISTICS[statistic]
    data = data[data["estimator"] == estimator].sample(frac=1, random_state=0)  # No alpha on top.
    value, signed = data[statistic], bool((data[statistic] < 0).any())
    bottom = -high if signed else low
    colors = np.array([BLUE, RED])[(data["alpha"] > 0.5).to_numpy(dtype=int)]
    layers = {"o": value.between(bottom, high), "^": value > high, "v": value < bottom}

    figure, axes = panels(2, 4, 2.7, sharey=True)
    for ax, (name, title) in zip(axes.flat, _FACETS.items(), strict=False):
        for marker, chosen in layers.items():
            ax.scatter(
                data.loc[chosen, name],
                value[chosen].clip(bottom, high),
                c=colors[chosen],
                s=np.where((value[chosen] < 0) | (marker != "o"), 9, 2),
                marker=marker,
                lw=0,
                alpha=0.6,
                rasterized=True,
            )
        if statistic == "variance_factor":
            ax.axhline(1, color="black", lw=0.8)
        ax.set_xlabel(title)
        ax.locator_params("x", nbins=4)
    if signed:
        axes[0, 0].set_yscale("symlog", linthresh=1e-4)
    else:
        axes[0, 0].set_yscale("log")
    axes[0, 0].set_ylim(2 * bottom if signed else bottom / 2, 2 * high)

    key = axes.flat[-1]
    key.axis("off")
    key.plot([], [], "o", color=BLUE, label="α = 0 (RFSV)")
    key.plot([], [], "o", color=RED, label="α = 1 (rBergomi)")
    key.plot([], [], "k^", label=f"{layers['^'].sum():,} above the axis")
    key.plot([], [], "kv", label=f"{layers['v'].sum():,} below the axis")
    key.plot([], [], " ", label=f"{value.isna().sum():,} undefined (0/0)")
    key.legend(loc="center", frameon=False, title=f"{estimator}\n{len(data):,} cells")
    figure.supylabel(label, fontsize="medium")
    return figure
