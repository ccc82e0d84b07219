"""The term structures of the at-the-money skew, and of its stickiness."""

from __future__ import annotations

from typing import Any

import numpy as np

from roughvol.plots.style import DOUBTFUL, axes_or_new, plain_numbers


def plot_skew(
    table: Any, ax: Any = None, *, label: str = "Model", power_law: bool = True, **style: Any
) -> Any:
    """Draw the size of the skew against the maturity, on logarithmic axes, with 95% error bars.

    Parameters
    ----------
    table : a DataFrame from `skew`
    ax : the Matplotlib axes to draw on; by default those of a new figure
    label : its name in the legend
    power_law : whether to add the straight line that fits best
        At short maturities a rough model's skew is in proportion to T^(H - 1/2).
    **style : for Matplotlib's `errorbar`, such as `color`

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from roughvol import Model, skew
    >>> table = skew(Model(0.04, 1.9, -0.9, 0.07), [0.01, 0.1, 1], paths=4096, rng=1)
    >>> plot_skew(table).get_xscale()
    'log'
    """
    table, band = _with_band(table, "skew", "skew")
    axes, maturity, skew = axes_or_new(ax), table["maturity"].to_numpy(), table["skew"].to_numpy()
    # A skew that changes its sign, or that may be 0, has no logarithm.
    has_one_sign = bool(np.all(skew < -band) or np.all(skew > band))
    height = np.abs(skew) if has_one_sign else skew
    colour = _draw(axes, table, height, band, label, {"ls": "none" if power_law else "-"} | style)
    if power_law and has_one_sign and len(set(maturity)) > 1:
        power, level = np.polyfit(np.log(maturity), np.log(height), 1)
        line = {"ls": "--", "lw": 1, "color": colour, "label": f"Power law $T^{{{power:.2f}}}$"}
        axes.plot(maturity, np.exp(level) * maturity**power, **line)
    axes.set_ylabel("|At-the-money skew|" if has_one_sign else "At-the-money skew")
    axes.set_yscale("log" if has_one_sign else "linear")
    if has_one_sign:
        plain_numbers(axes.yaxis)
    axes.legend()
    return axes


def plot_stickiness(table: Any, ax: Any = None, *, label: str = "Model", **style: Any) -> Any:
    """Draw a DataFrame from `stickiness` against the maturity, with 95% error bars.

    The other arguments are those of `plot_skew`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from roughvol import Model, stickiness
    >>> table = stickiness(Model(0.04, 1.9, -0.9, 0.07), [0.1, 1], paths=4096, rng=1)
    >>> plot_stickiness(table).get_ylabel()
    'Skew-stickiness ratio'
    """
    (table, band), axes = _with_band(table, "ssr", "stickiness"), axes_or_new(ax)
    _draw(axes, table, table["ssr"].to_numpy(), band, label, style)
    axes.set_ylabel("Skew-stickiness ratio")
    axes.legend()
    return axes


def _with_band(table: Any, column: str, maker: str) -> tuple[Any, Any]:
    """The table by maturity, and the half-width of the column's 95% interval."""
    if not {"maturity", column, f"{column}_stderr"} <= set(getattr(table, "columns", ())):
        raise ValueError(f"table must be a DataFrame from {maker}")
    table = table.sort_values("maturity")
    return table, (1.96 * table[f"{column}_stderr"] + table[f"{column}_grid_error"]).to_numpy()


def _draw(axes: Any, table: Any, height: Any, band: Any, label: str, style: dict[str, Any]) -> Any:
    """The error bars, with a cross on each doubtful one. Returns their colour."""
    maturity, style = table["maturity"].to_numpy(), {"marker": "o", "ms": 4, "capsize": 2} | style
    colour = axes.errorbar(maturity, height, band, label=label, **style)[0].get_color()
    if (doubtful := (table["status"] != "ok").to_numpy()).any():
        axes.plot(maturity[doubtful], height[doubtful], "kx", zorder=3, label=DOUBTFUL)
    axes.set(xscale="log", xlabel="Maturity (years)")
    plain_numbers(axes.xaxis)
    axes.grid(alpha=0.3)
    return colour
