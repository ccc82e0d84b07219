"""The figure of a fit. Matplotlib is loaded only when it is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.models.families import family_of, numbers_of
from roughvol.plots.skew import plot_skew
from roughvol.plots.style import MARKET, MODEL, MONEYNESS, VOL, new_figure, plain_numbers
from roughvol.products.skew import skew
from roughvol.schemes.method import Method
from roughvol.support.display import term

if TYPE_CHECKING:
    import pandas as pd

    from roughvol.calibration.report.quotes import QuoteReport
    from roughvol.calibration.report.vix import VixFit

# The most smiles that are drawn, in rows of three: of an index alone, and of each of two chains.
MAX_PANELS, MAX_JOINT_PANELS = 9, 6
_MARKET_DOTS = {"color": MARKET, "mfc": "none", "ms": 5, "label": "Market"}
_SYMBOLS = {"hurst": "H", "eta": "η", "rho": "ρ", "alpha": "α", "nu": "ν", "theta": "θ"}
_SYMBOLS |= {"eta2": "η₂", "eta3": "η₃", "eta4": "η₄"}
# The market's skew is the slope of a parabola through the quotes within so many standard deviations
# of the forward, or through the nearest few if those are too few.
_NEAR_THE_MONEY, _FEWEST_QUOTES = 0.5, 4
_SKEW_MATURITIES, _SKEW_PATHS = 12, 8192  # For the model's skew: enough for a smooth line.


def draw_fit(
    model: BaseModel,
    method: Method,
    index: "QuoteReport",
    swaps: "pd.DataFrame",
    vix: "VixFit | None",
    for_file: bool,
) -> Any:
    """Smiles against the quotes, for expiries spread over each chain; then the term structures."""
    most = MAX_PANELS if vix is None else MAX_JOINT_PANELS
    blocks = [_spread_over(index.by_expiry["maturity"], most)]
    if vix is not None:
        blocks.append(_spread_over(vix.futures["maturity"], most))
    heights = [-(-len(shown) // 3) for shown in blocks] + [1 if vix is None else 2]
    figure = new_figure(12, 2.8 * sum(heights) + 0.6, for_file)
    *of_smiles, bottom = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    _smile_panels(figure, of_smiles[0], index.quotes, blocks[0], "")
    shape, count = ((1, 4), 4) if vix is None else ((2, 3), 5)
    cells = bottom.subgridspec(*shape)
    panels = [figure.add_subplot(cells[number]) for number in range(count)]
    _curve(panels[0], model, index)
    _skews(panels[1], model, method, index)
    _errors(panels[2], index.by_expiry)
    _swaps(panels[3], swaps)
    title = (
        f"{parameters_text(model, 9)}\nRMSE {index.rmse_vol_points:.2f} points, "
        f"{index.inside_spread:.0%} inside bid and ask ({len(blocks[0])} of "
        f"{len(index.by_expiry)} expiries shown)"
    )
    if vix is not None:
        _smile_panels(figure, of_smiles[1], vix.quotes, blocks[1], "VIX, ")
        _futures(panels[4], vix)
        title += f"; VIX {vix.rmse_vol_points:.1f} points ({len(blocks[1])} of {len(vix.futures)})"
    figure.suptitle(title)
    return figure


def _spread_over(maturities: "pd.Series", most: int) -> Any:
    shown = np.linspace(0, len(maturities) - 1, min(most, len(maturities))).round()
    return maturities.to_numpy()[shown.astype(int)]


def _smile_panels(
    figure: Any, area: Any, quotes: "pd.DataFrame", maturities: Any, prefix: str
) -> None:
    cells = area.subgridspec(-(-len(maturities) // 3), min(3, len(maturities)))
    for panel, maturity in enumerate(maturities):
        axes = figure.add_subplot(cells[panel])
        _expiry(axes, quotes[quotes["maturity"] == maturity])
        axes.set_title(prefix + axes.get_title())
        if panel == 0:
            axes.legend(fontsize="small")


def _curve(axes: Any, model: BaseModel, index: "QuoteReport") -> None:
    ends = np.union1d(index.by_expiry["maturity"], getattr(model.v0, "times", ()))
    levels = 100 * np.sqrt(curves.on_grid(model.v0, np.append(0, ends))[:-1])
    axes.stairs(levels, np.append(ends[0] / 2, ends), baseline=None, color=MODEL)
    axes.set(xlabel="Time (years)", ylabel="Forward volatility √v0 (%)")
    _time_scale(axes)


def _skews(axes: Any, model: BaseModel, method: Method, index: "QuoteReport") -> None:
    first, last = index.by_expiry["maturity"].iloc[[0, -1]]
    maturities = np.unique(np.geomspace(first, last, _SKEW_MATURITIES))
    own = skew(model, maturities, paths=_SKEW_PATHS, rng=0, **method.arguments)
    plot_skew(own, axes, color=MODEL, marker=".", power_law=False)
    market = market_skews(index.used)
    sign = np.sign(own["skew"].iloc[0]) if axes.get_yscale() == "log" else 1
    if np.any(sign * market[:, 1] <= 0):  # A logarithmic axis would drop those in silence.
        axes.set(yscale="linear", ylabel="At-the-money skew" + ", negated" * bool(sign < 0))
    axes.plot(market[:, 0], sign * market[:, 1], "o", **_MARKET_DOTS)
    axes.legend(fontsize="small")
    axes.grid(False)


def market_skews(used: "pd.DataFrame") -> Any:
    """Rows of a maturity and its skew, for each expiry with enough quotes around its forward."""
    rows = []
    for maturity, quotes in used.groupby("maturity"):
        x, vols = _moneyness(quotes).to_numpy(), quotes["mid_vol"].to_numpy()
        order = np.argsort(np.abs(x))
        reach = _NEAR_THE_MONEY * vols[order[0]] * np.sqrt(maturity)
        near = order[: max(int(np.sum(np.abs(x) <= reach)), _FEWEST_QUOTES)]
        if len(set(x[near])) >= _FEWEST_QUOTES and x[near].min() < 0 < x[near].max():
            rows.append((maturity, np.polyfit(x[near], vols[near], 2)[1]))
    return np.reshape(rows, (-1, 2))


def _errors(axes: Any, by_expiry: "pd.DataFrame") -> None:
    axes.plot(by_expiry["maturity"], by_expiry["rmse_vol_points"], "o", color=MODEL, ms=4)
    axes.set(xlabel="Maturity (years)", ylabel="RMSE (volatility points)")
    axes.set_ylim(0, 1.1 * by_expiry["rmse_vol_points"].max())
    _time_scale(axes)


def _swaps(axes: Any, swaps: "pd.DataFrame") -> None:
    if swaps.empty:
        axes.text(0.5, 0.5, "No expiry has enough strikes\nto imply a variance swap", ha="center")
        axes.set_axis_off()
        return
    market, model = ((swaps["maturity"], 100 * swaps[name]) for name in ("chain", "model"))
    _against_market(axes, market, model)
    axes.set(ylabel="Variance swap (points)")


def _futures(axes: Any, vix: "VixFit") -> None:
    """The model's line has the weeks between the expiries too, since it need not run straight."""
    both = np.vstack([each[["maturity", "model"]] for each in (vix.futures, vix.between)])
    market = vix.futures["maturity"], vix.futures["market"]
    _against_market(axes, market, both[both[:, 0].argsort()].T)
    axes.set(ylabel="VIX future (points)")


def _against_market(axes: Any, market: Any, model: Any) -> None:
    """Each is a pair of maturities and values."""
    axes.plot(*market, "o", **_MARKET_DOTS)
    axes.plot(*model, ".-", color=MODEL, lw=1.2, ms=3, label="Model")
    axes.set(xlabel="Maturity (years)")
    axes.legend(fontsize="small")
    _time_scale(axes)


def _time_scale(axes: Any) -> None:
    """Logarithmic, unless the times are so close that its labels would crowd."""
    first, last = axes.dataLim.intervalx
    if last > 100 * first:
        axes.set_xscale("log")
        plain_numbers(axes.xaxis)


def _expiry(axes: Any, quotes: "pd.DataFrame") -> None:
    used = quotes[quotes["reason"] == ""].sort_values("strike")
    x, bid, ask = _moneyness(used), 100 * used["bid_vol"], 100 * used["ask_vol"]
    style = {"fmt": "none", "color": MARKET, "lw": 0.8, "capsize": 1.5}
    axes.errorbar(x, (bid + ask) / 2, (ask - bid) / 2, **style, label="Bid to ask")
    axes.plot(x, 100 * used["model_vol"], color=MODEL, lw=1.2, label="Model")
    title = f"{term(quotes['maturity'].iloc[0])}: {len(used)} of {len(quotes)} quotes used"
    axes.set(xlabel=MONEYNESS, ylabel=VOL, title=title)
    axes.locator_params(axis="x", nbins=6)


def _moneyness(table: "pd.DataFrame") -> Any:
    return np.log(table["strike"] / table["forward"])


def parameters_text(model: BaseModel, per_line: int = 6) -> str:
    """The model's numbers, on as many lines as they need."""
    terms = [f"{_SYMBOLS.get(name, name)} = {x:.3g}" for name, x in numbers_of(model).items()]
    terms += filter(None, [family_of(model).title(model)])
    rows = [terms[i : i + per_line] for i in range(0, len(terms), per_line)]
    return ",\n".join(", ".join(row) for row in rows)
