"""The figures that the paper does not have."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from roughvol.study.plots.style import legend_below, look, panels


def sample_size(data: pd.DataFrame) -> Figure:
    """The paths needed by strike, a panel for each spot. Dashed lines are H = 1/2."""
    spots = data.groupby("spot")
    figure, axes = panels(1, len(spots), 3.2, sharey=True)
    for ax, (spot, rows) in zip(axes.flat, spots, strict=True):
        for (name, hurst), line in rows.groupby(["estimator", "hurst"]):
            style = look(name) | ({"linestyle": "--", "label": None} if hurst == 0.5 else {})
            ax.semilogy(line["moneyness"], line["paths_needed"].clip(lower=1), **style)
        ax.plot([], [], "k--", label="H = 1/2")
        ax.set(title=f"spot {spot:g}", xlabel="strike / spot")
    axes[0, 0].set_ylabel("paths needed")
    legend_below(figure, axes[0, 0])
    return figure


def turbo_failure(data: pd.DataFrame) -> Figure:
    """The weight and the correction, against how much of the control's mean a batch saw."""
    figure, axes = panels(1, 2, 3.4, sharex=True)
    labels = {"omega": "log₁₀ |ω|", "correction": "log₁₀ |correction / conditional price|"}
    drawn = (data["seen"] > 0) & (data["omega"] != 0)
    strikes = data[drawn].groupby("strike")
    for ax, (column, label) in zip(axes.flat, labels.items(), strict=True):
        for color, (strike, rows) in zip(
            sns.color_palette("viridis", len(strikes)), strikes, strict=True
        ):
            x, y = np.log10(rows["seen"]), np.log10(rows[column].abs())
            ax.plot(x, y, ".", color=color, ms=4, label=f"K = {strike:g}", rasterized=True)
        ax.set(xlabel="log₁₀ (control's sample mean / its exact mean)", ylabel=label)
    figure.suptitle(
        f"Turbo in Figure 5's setting, a dot a batch (not drawn: {(~drawn).sum()} with ω = 0)"
    )
    legend_below(figure, axes[0, 0])
    return figure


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


def efficiency(data: pd.DataFrame) -> Figure:
    """Error against run time, as the paths grow."""
    smiles = data.groupby("rho")
    figure, axes = panels(1, len(smiles), 3.2, sharey=True)
    for ax, (rho, rows) in zip(axes.flat, smiles, strict=True):
        for name, line in rows.groupby("estimator"):
            ax.loglog(1000 * line["seconds"], line["std_vol_points"], **look(name))
        ax.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        ax.xaxis.set_minor_formatter("{x:g}")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set(title=f"ρ = {rho:g}", xlabel="milliseconds on one thread")
    axes[0, 0].set_ylabel("standard deviation (volatility points)")
    legend_below(figure, axes[0, 0])
    return figure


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
