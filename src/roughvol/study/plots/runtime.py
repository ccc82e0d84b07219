"""Figure 2: run times."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure

from roughvol.study.plots.style import legend_below, look

_SCHEMES = {"cholesky": "Cholesky", "hybrid": "hybrid", "rdonsker": "rDonsker"}


def runtime(data: pd.DataFrame, cuts: list[int]) -> Figure:
    """Each scheme's surface in a panel of its own, then cuts against steps and against paths."""
    hursts = data["hurst"].nunique()
    figure = Figure(figsize=(9, (2.8 + 2.2) * hursts + 0.4), layout="constrained")
    halves = figure.add_gridspec(2, height_ratios=[2.8, 2.2])
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    _surfaces(top, data)
    steps = np.unique(data["steps"])
    held = [("paths", value) for value in cuts]
    held += [("steps", value) for value in np.unique([steps[len(steps) // 3], steps[-1]])]
    axes = bottom.subplots(hursts, len(held), squeeze=False, sharey=True)
    for row, (hurst, timings) in zip(axes, data.groupby("hurst"), strict=True):
        for ax, (fixed, value) in zip(row, held, strict=True):
            free = "steps" if fixed == "paths" else "paths"
            for method, line in (
                timings[timings[fixed] == value].sort_values(free).groupby("method")
            ):
                ax.loglog(line[free], line["seconds"], **_look(method))
            ax.set(title=f"H = {hurst:g}, {value:,} {fixed}", xlabel=free)
        row[0].set_ylabel("seconds")
    legend_below(figure, axes[0, 0])
    return figure


def _surfaces(figure: SubFigure, data: pd.DataFrame) -> None:
    """The paper's three methods, all on one scale."""
    shape = data["hurst"].nunique(), len(_SCHEMES)
    axes = figure.subplots(*shape, squeeze=False, subplot_kw={"projection": "3d"})
    limits = np.log10(data["seconds"].agg(["min", "max"]))
    for row, (hurst, timings) in zip(axes, data.groupby("hurst"), strict=True):
        seconds = timings.pivot(index="paths", columns=["method", "steps"], values="seconds")
        exact = np.log10(seconds["cholesky"].sort_index(axis=1))
        x, y = np.meshgrid(np.log10(exact.columns), np.log10(exact.index))
        for ax, (scheme, title) in zip(row, _SCHEMES.items(), strict=True):
            method = scheme if scheme == "cholesky" else f"{scheme}-looped"
            z = np.log10(seconds[method].sort_index(axis=1))
            ax.plot_surface(x, y, z, color=look(scheme)["color"], shade=False, ec="white", lw=0.5)
            ax.view_init(18, -128)
            ax.set_box_aspect(None, zoom=0.92)
            ax.locator_params(nbins=4, integer=True)
            ax.tick_params(pad=-2)
            ax.set(title=f"{title}, H = {hurst:g}", zlim=limits)
            ax.set_xlabel("log₁₀ steps", labelpad=-5)
            ax.set_ylabel("log₁₀ paths", labelpad=-5)
            ax.set_zlabel("log₁₀ seconds", labelpad=-5)


def _look(method: str) -> dict[str, Any]:
    """The paper's methods are solid, and our recursion is dotted."""
    scheme = method.removesuffix("-looped")
    size = 5.5 if scheme == "hybrid" else 3.5  # It lies right under rDonsker.
    style = look(scheme) | {"label": _SCHEMES[scheme], "markersize": size}
    if scheme == "cholesky":
        return style
    if method != scheme:
        return style | {"label": f"{style['label']}, FFT"}
    return style | {"label": f"{style['label']}, our recursion", "linestyle": ":", "mfc": "white"}
