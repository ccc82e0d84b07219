"""`roughvol calibrate`."""

import argparse
from pathlib import Path

from roughvol.calibration.defaults import MIN_DELTA, SMOOTHING
from roughvol.cli import arguments, console, plots, reading
from roughvol.kernels import KERNELS
from roughvol.method import Method

SUMMARY = "fit H, eta, rho and the forward variance curve to an option chain"
DETAILS = """\
The file is CSV, .xlsx or Parquet of up to 50 MB: a download from CBOE, DataShop, NSE,
optionsDX, OptionMetrics, yfinance or Deribit, a grid of volatilities, or a plain table of
  prices        strike, expiry (with --date) or maturity, kind, bid and ask or mid
  volatilities  strike, maturity, forward, bid_vol and ask_vol or mid_vol (0.2 is 20%)
Other columns are ignored. The report goes to standard output.

examples:
  roughvol calibrate chain.csv --out fit.json --plot fit.png
  roughvol calibrate prices.csv --date 2027-01-06 --fix hurst=0.1 --out fit.json
  roughvol calibrate calls.csv --spot 4000 --rate 0.04 --dividend 0.01 --column expiry=Due"""
_CHAIN_FLAGS = ("symbol", "expiry", "spot", "rate", "dividend", "quoted", "vol_unit")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the chain, or - for standard input")
    for flag, text in {
        "--out": "save the model and the report as JSON",
        "--plot": "draw the fit: .png, .pdf or .svg",
        "--residuals": "write each quote as CSV, with its error or why it was left out",
    }.items():
        parser.add_argument(flag, type=Path, metavar="FILE", help=text)
    group = parser.add_argument_group(
        "fit", "NAME is hurst, eta, rho, alpha, v0, decay, eta2 or weight."
    )
    for flag, text in {"--fix": "hold a parameter fixed", "--start": "begin there"}.items():
        group.add_argument(
            flag, type=_setting, action="append", metavar="NAME=X", help=f"{text}; may be repeated"
        )
    group.add_argument("--fit-alpha", action="store_true", help="also fit alpha (default: 1)")
    group.add_argument("--kernel", choices=KERNELS, help="gamma also fits a decay (default: power)")
    group.add_argument("--mixed", action="store_true", help="also fit eta2 and weight")
    for flag, default, text in (
        ("--min-delta", MIN_DELTA, "leave out quotes of a smaller delta; 0 keeps all wings"),
        ("--smoothing", SMOOTHING, "the penalty on steps in the forward variance"),
    ):
        group.add_argument(
            flag, type=float, default=default, metavar="X", help=f"{text} (default: {default:g})"
        )
    arguments.add_simulation(parser, None)
    group = reading.add_reading(parser)
    group.add_argument("--quoted", choices=("prices", "vols"), help="what bid and ask are")
    group.add_argument("--vol-unit", choices=("decimal", "percent"), help="0.2 or 20 for 20%%")
    group.add_argument("--symbol", metavar="NAME", help="choose one of several underlyings")
    group.add_argument("--expiry", metavar="YYYY-MM-DD", help="choose one, or give the file's own")
    for flag, text in {
        "--spot": "the underlying's price, for the forwards that parity does not give",
        "--rate": "for discounting, and for those forwards: 0.03 is 3%% (default: parity, or 0)",
        "--dividend": "the yield, for those forwards (default: 0)",
    }.items():
        group.add_argument(flag, type=float, metavar="X", help=text)


def run(args: argparse.Namespace) -> None:
    # These load pandas and SciPy's optimisers, which --help should not wait for.
    from roughvol.calibration.fit import calibrate
    from roughvol.files.chains import read_chain
    from roughvol.files.csv_output import to_csv

    plots.check(args.plot)
    with (
        console.output(args.out, args.file, args.plot, args.residuals) as out,
        console.output(args.plot, args.file, args.residuals) as plot,
        console.output(args.residuals, args.file) as residuals,
    ):
        chain = {name: getattr(args, name) for name in _CHAIN_FLAGS}
        quotes = read_chain(args.file, **chain, **reading.reading_from(args))
        for line in quotes.attrs["summary"]:
            console.say(line)
        with console.progress_bar(None, "pricings of the chain") as bar:
            fit = calibrate(
                quotes,
                start=dict(args.start or ()),
                fixed=dict(args.fix or ()),
                fit_alpha=args.fit_alpha,
                kernel=args.kernel,
                mixed=args.mixed,
                min_delta=args.min_delta,
                smoothing=args.smoothing,
                progress=bar.update,
                **arguments.simulation_from(args, Method(args.steps, args.scheme)),
            )
        if out:
            fit.save(out)
        if plot:
            plots.fit(fit).savefig(plot)
        if residuals:
            console.emit(to_csv(fit.quotes.reset_index()), residuals)
    console.emit(fit.summary() + "\n")
    for warning in fit.warnings:
        if warning not in fit.notes:  # Those were said before the fit.
            console.say(f"warning: {warning}")


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must look like hurst=0.1, got {text!r}") from None
