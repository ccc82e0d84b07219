"""Figure 2: run times."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look


def runtime(data: pd.DataFrame, cuts: list[int]) -> Figure:
    """For each H, the surfaces as wire frames so that none hides another, and their cuts."""
    hursts, rows = data["hurst"].unique(), 1 + len(cuts)
    figure = Figure(figsize=(9, 4.2 + 2.4 * len(cuts)), layout="constrained")
    grid = figure.add_gridspec(rows, len(hursts), height_ratios=[1.8] + [1] * len(cuts))
    for column, hurst in enumerate(hursts):
        methods = data[data["hurst"] == hurst].groupby("method")
        space = figure.add_subplot(grid[0, column], projection="3d")
        for method, points in methods:
            if not method.endswith("-looped"):
                seconds = points.pivot(index="paths", columns="steps", values="seconds")
                x, y = np.meshgrid(np.log10(seconds.columns), np.log10(seconds.index))
                space.plot_wireframe(x, y, np.log10(seconds), color=look(method)["color"], lw=0.9)
        space.view_init(16, -128)
        space.locator_params(nbins=4)
        space.set_box_aspect(None, zoom=0.9)
        space.set(xlabel="log₁₀ steps", ylabel="log₁₀ paths", zlabel="log₁₀ seconds")
        space.set_title(f"H = {hurst:g}")
        for row, paths in enumerate(cuts, 1):
            ax = figure.add_subplot(grid[row, column])
            for method, points in methods:
                cut = points[points["paths"] == paths].sort_values("steps")
                ax.loglog(cut["steps"], cut["seconds"], **look(method))
            ax.set(title=f"H = {hurst:g}, {paths:,} paths", xlabel="steps", ylabel="seconds")
    legend_below(figure, ax)
    return figure
