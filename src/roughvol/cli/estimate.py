"""`roughvol estimate`."""

import argparse
import json
import textwrap
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from roughvol.cli import console, plots, reading
from roughvol.support.validation import positive_vector

if TYPE_CHECKING:
    from roughvol.series.hurst import HurstEstimate

DETAILS = """\
The file is CSV, .xlsx or Parquet, with at least 200 days of one of these, and perhaps symbols:
  daily prices with their highs and lows, as from Yahoo, yfinance or Stooq
  bars of prices within the day, as from a crypto exchange
  realized variances or volatilities, in any unit
Empty cells, zeros and missing dates are gaps. Without dates, the oldest row comes first. The
report goes to standard output.

examples:
  roughvol estimate spx.csv --out estimate.json --plot scaling.png
  roughvol estimate indices.csv --symbol .SPX --column variance=rk_parzen --days 1 10"""

_CAVEATS = {
    "no-scaling": "H cannot be told from 0: the series is too noisy or too short",
    "smooth": "this H is too high to believe if the series is an average or a price",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the series; - is standard input")
    parser.add_argument("--out", type=Path, metavar="FILE", help="save the estimate as JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the scaling: .png, .pdf or .svg"
    )
    parser.add_argument(
        "--days",
        type=float,
        nargs="+",
        default=[1, 5, 21],
        metavar="N",
        help="the forecast's horizons, in trading days (default: 1 5 21)",
    )
    parser.add_argument(
        "--max-lag", type=int, metavar="N", help="(default: a thirtieth of the days, at most 100)"
    )
    parser.add_argument(
        "--days-per-year", type=float, metavar="X", help="(default: 252, or 365 with weekends)"
    )
    parser.add_argument(
        "--noise",
        type=float,
        metavar="X",
        help="the variance of the error in a day's log variance (default: 0, except for prices)",
    )
    group = parser.add_argument_group("reading the file")
    group.add_argument("--symbol", metavar="NAME", help="choose one of several underlyings")
    group.add_argument("--measure", metavar="NAME", help="choose one of several in a column Type")
    group.add_argument(
        "--quoted", choices=("variance", "volatility"), help="(default: as the header says)"
    )
    group.add_argument("--drop-negative", action="store_true", help="take such values for gaps")
    reading.add_table(group, "the date, symbol, variance, volatility, high, low and so on")


def run(args: argparse.Namespace) -> None:
    # These load pandas, which --help should not wait for.
    from roughvol.plots.scaling import scaling_plot
    from roughvol.series.daily import DailySeries
    from roughvol.series.forecast import forecast_from
    from roughvol.series.hurst import estimate_from
    from roughvol.series.reading import read_series

    plots.check(args.plot)
    horizons = positive_vector("--days", args.days)
    with (
        console.output(args.out, args.file, args.plot) as out,
        console.output(args.plot, args.file) as plot,
    ):
        names = ("symbol", "quoted", "drop_negative", "measure")
        options = {name: getattr(args, name) for name in names}
        variances = read_series(args.file, **options, **reading.table_from(args))
        console.say(variances.attrs["summary"])
        series = DailySeries.of(variances, noise=args.noise)
        estimate, forecast = estimate_from(series, args.max_lag, args.days_per_year), {}
        try:
            values = forecast_from(series, estimate, horizons).tolist()
            forecast = {f"{days:g}": value for days, value in zip(horizons, values, strict=True)}
        except ValueError as error:
            console.say(f"warning: there is no forecast: {error}")
        if out:
            numbers = {f.name: getattr(estimate, f.name) for f in fields(estimate) if f.repr}
            console.emit(json.dumps(numbers | {"forecast": forecast}, indent=1) + "\n", out)
        if plot:
            scaling_plot(estimate).savefig(plot)
    console.emit(_report(estimate, forecast))
    for name, message in _CAVEATS.items():  # The other statuses have had their own warnings.
        if name in estimate.status:
            console.say(f"warning: {message}")


def _report(estimate: "HurstEstimate", forecast: dict[str, float]) -> str:
    low, high = estimate.hurst_interval
    lines = [
        f"hurst  {estimate.hurst:.3f} ± {estimate.hurst_stderr:.3f}  "
        f"(95%: {low:.3f} to {high:.3f})",
        f"eta    {estimate.eta:.3f} ± {estimate.eta_stderr:.3f}  "
        f"(as in the model, with {estimate.days_per_year:g} days a year)",
        f"From {estimate.observations:,} days with {estimate.gaps:,} gaps, "
        f"at lags of 1 to {estimate.max_lag} days.",
    ]
    notes = list(estimate.assumptions)
    if estimate.noise:
        notes.append(f"With the noise left in, H is {estimate.plain_hurst:.3f}.")
    notes.append(
        "The errors are of sampling alone. Noise that is left in the series lowers H, and a "
        "variance that moves within the day, and is averaged over it, raises it."
    )
    lines += textwrap.wrap(" ".join(notes), 88)
    if forecast:
        lines += ["", "days ahead  expected variance"]
        lines += [f"{days:>10}  {value:.4g}" for days, value in forecast.items()]
    return "\n".join(lines) + "\n"
