"""`roughvol price`."""

import argparse
from pathlib import Path
from typing import Any

from roughvol.cli import arguments, console, reading
from roughvol.estimators import ESTIMATORS
from roughvol.products.greeks import GREEKS, MIN_VARIANCE_DELTA

DETAILS = """\
The file is CSV, .xlsx or Parquet of up to 50 MB, with the columns strike, maturity (years) or
expiry (a date), and optionally kind (call, put, C or P; default: call); or with options' symbols.
Expiries count from --date, or else from the day of a saved fit, which a later --date rolls forward.
The output is CSV: the same rows and columns, then price, stderr, implied_vol, status, grid_error
and lost_mass, and with quantities their value. A row that cannot be priced has its reason as its
status. The 95% interval of a price is ± (1.96 stderr + grid_error).

examples:
  roughvol price options.csv --v0 0.055 --eta 1.9 --rho -0.9 --hurst 0.07 --spot 100 --seed 1
  roughvol price options.csv --model fit.json --date 2027-01-06 --out prices.csv"""
ADDED = ("price", "stderr", "implied_vol", "status", "grid_error", "lost_mass")
_FAR = 20  # Strikes this many times above or below the spot suggest that --spot is missing.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the options, or - for standard input")
    parser.add_argument("--out", type=Path, metavar="FILE", help="(default: standard output)")
    parser.add_argument(
        "--greeks",
        action="store_true",
        help=f"add {', '.join(GREEKS)} and {MIN_VARIANCE_DELTA}, each with its errors",
    )
    parser.add_argument(
        "--symbol",
        metavar="NAME",
        help="the underlying to price (default: the fit's, or the file's)",
    )
    parser.add_argument(
        "--exercise",
        choices=("american", "european"),
        help="for all rows (default: a row's own, or european)",
    )
    arguments.add_model(parser)
    group = arguments.add_simulation(parser, None)
    group.add_argument("--estimator", choices=ESTIMATORS, default="auto", help="(default: auto)")
    reading.add_reading(parser)


def run(args: argparse.Namespace) -> None:
    # These load pandas, which --help should not wait for.
    from roughvol.books.reading import read_book
    from roughvol.books.valuing import price_book
    from roughvol.files.csv_output import to_csv

    model, method = arguments.model_from(args)
    if args.greeks and args.estimator != "auto":
        raise ValueError(f"--greeks needs the estimator auto, got --estimator {args.estimator}")
    extra: dict[str, Any] = {"greeks": True} if args.greeks else {"estimator": args.estimator}
    console.require_csv(args.out)
    with console.output(args.out, args.file, args.model) as scratch:
        book = read_book(args.file, model, symbol=args.symbol, **reading.reading_from(args))
        if book.fault:
            console.say(f"warning: {book.fault}. The rows get prices, but no values")
        options, is_priced = book.frame, book.rows["reason"] == ""
        strikes = book.rows["strike"][is_priced & ~book.rows["is_vix"]].dropna()
        if len(strikes) and not 1 / _FAR < (strike := strikes.median()) / model.spot < _FAR:
            console.say(f"warning: strikes lie around {strike:g}, but --spot is {model.spot:g}")
        extra |= arguments.simulation_from(args, method)
        with console.progress_bar(len(options), "options") as bar:
            prices = price_book(model, book, progress=bar.update, exercise=args.exercise, **extra)
        if "note" in prices.attrs:
            console.say(prices.attrs["note"])
        slopes = [name for name in prices if name.startswith((*GREEKS, "d_", MIN_VARIANCE_DELTA))]
        for name in (*ADDED, *slopes):
            if name in options:
                kept = f"input_{name}"
                while kept in options:
                    kept = f"input_{kept}"
                console.say(f"warning: the file's own column {name} is kept as {kept}")
                options = options.rename(columns={name: kept})
            options[name] = prices[name].to_numpy()
        if book.has_late_kind:  # Columns keep their places from release to release.
            options["kind"] = options.pop("kind")
        for name in prices.columns.intersection(["value", "position_value"]):
            ours = name
            while ours in options:
                ours = f"model_{ours}"
            if ours != name:
                console.say(f"warning: the file has a column {name}, so the model's is {ours}")
            options[ours] = prices[name].to_numpy()
        console.emit(to_csv(options), scratch)
    console.report_statuses(prices["status"][prices["price"].notna()])
