"""Each estimator's noise against its run time."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from roughvol.study.plots.style import legend_below, look, panels


def efficiency(data: pd.DataFrame) -> Figure:
    """Error against run time, as the paths grow."""
    smiles = data.groupby("rho")
    figure, axes = panels(1, len(smiles), 2.6, sharey=True)
    for ax, (rho, rows) in zip(axes.flat, smiles, strict=True):
        for name, line in rows.groupby("estimator"):
            ax.loglog(1000 * line["seconds"], line["std_vol_points"], **look(name))
        ax.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        ax.xaxis.set_minor_formatter("{x:g}")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set(title=f"ρ = {rho:g}", xlabel="milliseconds on one thread")
    axes[0, 0].set_ylabel("standard deviation\n(volatility points)")
    legend_below(figure, axes[0, 0])
    return figure
