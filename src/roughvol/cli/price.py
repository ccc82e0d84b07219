"""`roughvol price`."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roughvol.cli import arguments, console, reading
from roughvol.estimators import ESTIMATORS
from roughvol.products.greeks import GREEKS, MIN_VARIANCE_DELTA

if TYPE_CHECKING:
    import pandas as pd

DETAILS = """\
The file is CSV, .xlsx or Parquet of up to 50 MB, with the columns strike, maturity (years) or
expiry (a date), and optionally kind (call, put, C or P; default: call). Expiries count from
--date, or else from the day of a saved fit, which a later --date rolls forward.
The output is CSV: the same rows and columns, then price, stderr, implied_vol, status,
grid_error and lost_mass. The 95% interval of a price is ± (1.96 stderr + grid_error).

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
    arguments.add_model(parser)
    group = arguments.add_simulation(parser, None)
    group.add_argument("--estimator", choices=ESTIMATORS, default="auto", help="(default: auto)")
    reading.add_reading(parser)


def _refuse_vix(options: "pd.DataFrame") -> None:
    """Such a row would be priced as an option on the model's spot."""
    from roughvol.market.contracts.symbols import any_contract
    from roughvol.market.contracts.underlyings import is_volatility_index, ticker, underlying_of

    for header, cells in options.items():
        if not re.search("symbol|ticker|underlying|contract|root", str(header), re.IGNORECASE):
            continue
        for row, cell in cells.drop_duplicates().items():
            contract = any_contract(str(cell))
            symbol = underlying_of(contract.root if contract else ticker(cell))
            if is_volatility_index(symbol):
                raise ValueError(
                    f"row {row} is an option on {symbol}, which is not a share: "
                    "price it with `roughvol vix`"
                )


def run(args: argparse.Namespace) -> None:
    # These load pandas, which --help should not wait for.
    from roughvol.books.pricing import price_options, valued_with
    from roughvol.books.reading import read_book
    from roughvol.files.csv_output import to_csv

    model, method = arguments.model_from(args)
    if args.greeks and args.estimator != "auto":
        raise ValueError(f"--greeks needs the estimator auto, got --estimator {args.estimator}")
    extra: dict[str, Any] = {"greeks": True} if args.greeks else {"estimator": args.estimator}
    console.require_csv(args.out)
    with console.output(args.out, args.file, args.model) as scratch:
        options = read_book(args.file, model, **reading.reading_from(args))
        model = valued_with(model, options)
        _refuse_vix(options)
        if not 1 / _FAR < (strike := options["strike"].median()) / model.spot < _FAR:
            console.say(f"warning: strikes lie around {strike:g}, but --spot is {model.spot:g}")
        with console.progress_bar(len(options), "options") as bar:
            prices = price_options(
                model,
                options["strike"],
                options["maturity"],
                options.get("kind", "call"),
                progress=bar.update,
                **extra,
                **arguments.simulation_from(args, method),
            )
        if "note" in prices.attrs:
            console.say(prices.attrs["note"])
        prices = prices.rename(columns={"price_stderr": "stderr"})
        slopes = [name for name in prices if name.startswith((*GREEKS, "d_", MIN_VARIANCE_DELTA))]
        for name in (*ADDED, *slopes):
            if name in options:
                kept = f"input_{name}"
                while kept in options:
                    kept = f"input_{kept}"
                console.say(f"warning: the file's own column {name} is kept as {kept}")
                options = options.rename(columns={name: kept})
            options[name] = prices[name].to_numpy()
        console.emit(to_csv(options), scratch)
    console.report_statuses(prices["status"])
