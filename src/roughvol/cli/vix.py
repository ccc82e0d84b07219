"""`roughvol vix`."""

import argparse
from pathlib import Path

import numpy as np

from roughvol.cli import arguments, console
from roughvol.models.base import in_years
from roughvol.products.european import DEFAULT_PATHS
from roughvol.products.forward_variance import variance_swap
from roughvol.products.vix import WINDOW, vix
from roughvol.support.validation import positive_vector

DETAILS = """\
The output is CSV: a row for each maturity, or for each maturity and strike. Futures, strikes
and prices are in VIX points. variance_swap is the fair strike up to the maturity, as a variance.
The VIX does not depend on rho, so --rho may be left out.

examples:
  roughvol vix --v0 0.055 --eta 1.9 --hurst 0.07 --maturities 0.1 0.25 --seed 1
  roughvol vix --model fit.json --maturities 0.25 --strikes 15 20 25 30"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="(default: standard output)")
    arguments.add_maturities(parser, [1 / 12, 0.25, 0.5], "one, three and six months")
    parser.add_argument(
        "--strikes", type=float, nargs="+", default=[], metavar="K", help="(default: futures only)"
    )
    parser.add_argument("--kind", default="call", help="call, put or otm (default: call)")
    parser.add_argument(
        "--window", type=float, default=WINDOW, metavar="YEARS", help="(default: 30 days)"
    )
    arguments.add_model(parser)
    arguments.add_sampling(parser.add_argument_group("simulation"), DEFAULT_PATHS)
    parser.set_defaults(steps=None, scheme=None)


def _warn_of_future(
    maturity: float, future: float, quoted: tuple[tuple[float, float], ...]
) -> None:
    """A joint fit holds the VIX only at the expiries that it saw."""
    from roughvol.calibration.quotes.vix import MAX_SWING  # Loads pandas.

    maturities, futures = zip(*quoted, strict=True)
    nearby = float(np.interp(maturity, maturities, futures))
    if abs(future - nearby) > MAX_SWING:
        console.say(
            f"warning: the future at {maturity:.3g} years is {future:.1f}, and the market's "
            f"nearest ones suggest {nearby:.1f}. The fit is held only at its VIX expiries, of "
            f"which the last is at {maturities[-1]:.3g} years"
        )


def run(args: argparse.Namespace) -> None:
    import pandas as pd  # Slow to import, which --help should not wait for.

    from roughvol.files.csv_output import to_csv

    if args.model is None and args.rho is None:
        args.rho = 0.0
    saved = arguments.saved_from(args)
    model = saved.model
    maturities = in_years(model, args.maturities, "--maturities", of_vix=True)
    console.require_csv(args.out)
    sampling, parts = arguments.sampling_from(args), []
    with console.output(args.out, args.model) as scratch:
        for maturity in np.unique(positive_vector("--maturities", maturities)):
            result = vix(model, maturity, args.strikes, args.kind, args.window, **sampling)
            if saved.vix_futures and args.window == WINDOW:
                _warn_of_future(maturity, result.future, saved.vix_futures)
            futures = {
                name: [getattr(result, name)] for name in ("maturity", "future", "future_stderr")
            }
            table = result.to_frame() if args.strikes else pd.DataFrame(futures)
            parts.append(table.assign(variance_swap=variance_swap(model, maturity)))
        table = pd.concat(parts, ignore_index=True)
        console.emit(to_csv(table), scratch)
    console.report_statuses(table.get("status", ()))
