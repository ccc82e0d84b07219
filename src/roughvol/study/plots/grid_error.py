"""Each scheme's smile error as its grid is refined."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look, panels


def grid_error(data: pd.DataFrame) -> Figure:
    """Each scheme's smile error by the number of steps, with 95% error bars."""
    strikes = data.groupby("strike")
    figure, axes = panels(1, len(strikes), 3.6, sharey=True)
    for ax, (strike, rows) in zip(axes.flat, strikes, strict=True):
        ax.axhline(0, color="black", lw=0.8)
        for name, line in rows.groupby("scheme"):
            ax.errorbar(line["steps"], line["error"], 1.96 * line["stderr"], **look(name))
        ax.set_xscale("log", base=2)
        ax.set_yscale("symlog", linthresh=0.1)
        ax.set(title=f"K = {strike:.3g}", xlabel="steps")
    axes[0, 0].set_ylabel("error (volatility points, symlog)")
    figure.suptitle(
        f"Implied volatility less Cholesky's at {data['steps_reference'].max():,} steps"
    )
    legend_below(figure, axes[0, 0])
    return figure
