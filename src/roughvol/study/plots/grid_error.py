"""Each scheme's smile error as its grid is refined."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look, panels


def grid_error(data: pd.DataFrame) -> Figure:
    """The error by the number of steps. Bars are its own noise, and the band the limit's."""
    strikes = data.groupby("strike")
    figure, axes = panels(1, len(strikes), 3.5, sharey=True)
    for ax, (strike, rows) in zip(axes.flat, strikes, strict=True):
        band = 1.96 * rows["limit_uncertainty"].max()
        ax.axhspan(-band, band, color="0.85", lw=0, label="the limit")
        for name, line in rows.groupby("scheme"):
            ax.errorbar(line["steps"], line["error"], 1.96 * line["noise"], **look(name))
        ax.set_xscale("log", base=2)
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        ax.set_xticks(sorted(set(rows["steps"])))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}".replace("-", "−"))
        ax.set(title=f"strike {strike:.3g}, limit {rows['limit'].max():.2%}", xlabel="steps")
    axes[0, 0].set_ylabel("implied volatility less the limit (points)\nlinear within ±0.1")
    legend_below(figure, axes[0, 0])
    return figure
