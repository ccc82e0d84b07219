"""Figures 6 to 9 and 11: one statistic of the sweep against each parameter."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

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
# Each statistic's name, and its axis, which is the same for every estimator.
_STATISTICS = {
    "variance_factor": ("variance ratio: estimator / standard", 1e-8, 1e4),
    "variation": ("coefficient of variation", 1e-5, 1e1),
    "relative_error": ("distance from standard's mean, relative", 1e-5, 1e3),
}
_MODELS = {False: (BLUE, "--", "α = 0 (RFSV)"), True: (RED, "-", "α = 1 (rBergomi)")}
_BINS = 12


def facets(data: pd.DataFrame, estimator: str, statistic: str) -> Figure:
    """A cloud of cells with its binned medians.

    Values past the axis sit on its edge as triangles. A negative one is a cross at its size.
    """
    label, low, high = _STATISTICS[statistic]
    data = data[data["estimator"] == estimator].sample(frac=1, random_state=0)  # No alpha on top.
    value, bergomi = data[statistic], data["alpha"] > 0.5
    colors = np.array([BLUE, RED])[bergomi.to_numpy(dtype=int)]
    layers = {"o": value.between(low, high), "^": value > high, "v": value.between(0, low, "left")}
    negative = value < 0

    figure, axes = panels(2, 4, 2.3, sharey=True)
    for ax, (name, title) in zip(axes.flat, _FACETS.items(), strict=False):
        for marker, chosen in layers.items():
            x, y = data.loc[chosen, name], value[chosen].clip(low, high)
            size, opacity = (2, 0.2) if marker == "o" else (9, 0.7)
            ax.scatter(
                x, y, size, colors[chosen], marker=marker, lw=0, alpha=opacity, rasterized=True
            )
        ax.plot(data.loc[negative, name], (-value[negative]).clip(low, high), "kx", ms=3, mew=0.6)
        for model, rows in reversed(list(data.groupby(bergomi))):  # The dashed line on top.
            _medians(ax, rows[name], rows[statistic], model)
        if statistic == "variance_factor":
            ax.axhline(1, color="black", lw=0.8)
        ax.set_xlabel(title, labelpad=1)
        ax.locator_params("x", nbins=4)
    axes[0, 0].set(yscale="log", ylim=(low / 2, 2 * high))

    key = axes.flat[-1]
    key.axis("off")
    for color, line, name in _MODELS.values():
        key.plot([], [], line, color=color, lw=1.8, label=name)
    counted = {"k^": "above the axis", "kv": "below the axis", "kx": "negative", " ": "undefined"}
    cells = layers["^"], layers["v"], negative, value.isna()
    for (marker, what), chosen in zip(counted.items(), cells, strict=True):
        if chosen.any():
            key.plot([], [], marker, ms=4, mew=0.6, label=f"{chosen.sum():,} {what}")
    title = f"{estimator}, {len(data):,} cells"
    key.legend(loc="center", frameon=False, title=title, labelspacing=0.3).set_in_layout(False)
    figure.supylabel(label, fontsize="medium")
    return figure


def _medians(ax: Axes, x: pd.Series, y: pd.Series, bergomi: bool) -> None:
    color, line, _ = _MODELS[bergomi]
    bins = x if x.nunique() <= _BINS else pd.cut(x, _BINS)
    middle = pd.DataFrame({"x": x, "y": y}).groupby(bins.to_numpy()).median().sort_values("x")
    outline = [withStroke(linewidth=3.2, foreground="white")]
    ax.plot(middle["x"], middle["y"], line, color=color, lw=1.6, path_effects=outline)
