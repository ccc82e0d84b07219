"""Each estimator's error across the correlation."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look, panels


def bias(data: pd.DataFrame) -> Figure:
    """The typical and the root mean square error of a batch, against the parity reference."""
    strikes = data.groupby("strike")
    figure, axes = panels(len(strikes), 2, 3.2)
    for (left, right), (strike, rows) in zip(axes, strikes, strict=True):
        for name, line in rows.groupby("estimator"):
            left.plot(line["rho"], line["median_error"], **look(name))
            right.semilogy(line["rho"], line["rmse"], **look(name))
        left.set(xlabel="ρ", ylabel="median of price − parity reference", title=f"K = {strike:g}")
        right.set(xlabel="ρ", ylabel="root mean square error", title=f"K = {strike:g}")
    legend_below(figure, axes[0, 0])
    return figure
