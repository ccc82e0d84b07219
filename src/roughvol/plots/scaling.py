"""The figure of a `HurstEstimate`: how the changes of the log volatility grow with the lag."""

from typing import Any

import numpy as np

from roughvol.plots.style import MARKET, new_figure, shades
from roughvol.support.optional import require_extra

_MARKERS = "os^Dv"


def scaling_plot(estimate: Any, for_file: bool = True) -> Any:
    """The moments against the lag, and their slopes against q, in a new figure."""
    figure = new_figure(10, 4.4, for_file)
    by_lag, by_power = figure.subplots(1, 2, width_ratios=[3, 2])
    slopes = draw_moments(estimate, by_lag)
    powers, (low, high) = np.array([0, estimate.scaling.columns[-1]]), estimate.hurst_interval
    by_power.fill_between(powers, low * powers, high * powers, color="0.85", label="95% interval")
    colour, label = (MARKET, "q H, without the noise") if estimate.noise else ("0.3", "q H")
    by_power.plot(powers, estimate.hurst * powers, color=colour, lw=1, label=label)
    label = "Slopes of the lines" + ", with the noise" * bool(estimate.noise)
    by_power.plot(estimate.scaling.columns, slopes, "ko", label=label)
    by_power.set(xlabel="q", ylabel="Slope in the log of the lag")
    by_power.legend(fontsize="small", loc="upper left")
    figure.suptitle(title(estimate))
    return figure


def draw_moments(estimate: Any, axes: Any) -> list[float]:
    """Each moment with its line, whose slopes are returned. The model makes all straight."""
    lags, slopes = estimate.scaling.index.to_numpy(float), []
    for i, (q, moments) in enumerate(estimate.scaling.items()):
        colour = shades(len(_MARKERS))[i]
        slope, level = np.polyfit(np.log(lags), np.log(moments), 1, w=lags**-0.5)
        axes.loglog(lags, moments.to_numpy(), _MARKERS[i], color=colour, ms=3, label=f"q = {q:g}")
        axes.loglog(lags, np.exp(level) * lags**slope, color=colour, lw=1)
        slopes.append(slope)
    if estimate.noise:
        rest = estimate.scaling[2.0].to_numpy() - estimate.noise / 2
        label = "q = 2, without the noise"
        axes.loglog(lags, rest, "x", color=MARKET, ms=4, label=label)
        axes.loglog(lags, estimate.nu**2 * lags ** (2 * estimate.hurst), color=MARKET, lw=1)
    axes.set(xlabel="Lag (days)", ylabel="Mean of |change in log volatility|$^q$")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("{x:g}")
    axes.yaxis.set_minor_locator(require_extra("matplotlib.ticker", "plot").LogLocator(subs=(2, 5)))
    low, high = axes.get_ylim()
    axes.set_ylim(top=high * (high / low) ** 0.16)  # Room for the legend.
    axes.legend(fontsize="small", ncols=3, loc="upper left")
    return slopes


def title(estimate: Any) -> str:
    return (
        f"H = {estimate.hurst:.3f} ± {estimate.hurst_stderr:.3f}, η = {estimate.eta:.2f}, "
        f"from {estimate.observations:,} days"
    )
