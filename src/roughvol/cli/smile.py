"""`roughvol smile`."""

import argparse
from pathlib import Path

import numpy as np

from roughvol.calibration.report.plot import parameters_text
from roughvol.cli import arguments, console, plots
from roughvol.models.base import BaseModel, in_years
from roughvol.plots.smiles import plot_surface
from roughvol.plots.style import SIZE, new_figure
from roughvol.support.validation import Array, positive_vector

DETAILS = """\
The numbers behind the plot go to standard output as CSV. The bands are 95% intervals
of the Monte Carlo error, plus the bound on the bias of the grid.

examples:
  roughvol smile --v0 0.055 --eta 1.9 --rho -0.9 --hurst 0.07 --out smile.png
  roughvol smile --model fit.json --maturities 0.02 0.25 1 --out smile.pdf > smile.csv"""
_STDEVS = np.linspace(-3, 2, 41)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", "--plot", type=Path, metavar="FILE", help=".png, .pdf or .svg (default: no plot)"
    )
    arguments.add_maturities(parser, [0.02, 0.1, 0.25, 1.0], "0.02 0.1 0.25 1")
    parser.add_argument(
        "--strikes",
        type=float,
        nargs="+",
        metavar="K",
        help="(default: from 3 standard deviations below each forward to 2 above)",
    )
    arguments.add_model(parser)
    arguments.add_simulation(parser, None)


def run(args: argparse.Namespace) -> None:
    # These load pandas, which --help should not wait for.
    from roughvol.books.pricing import price_options
    from roughvol.files.csv_output import to_csv

    model, method = arguments.model_from(args)
    maturities = in_years(model, args.maturities, "--maturities")
    maturities = np.unique(positive_vector("--maturities", maturities))
    given = None if args.strikes is None else np.unique(positive_vector("--strikes", args.strikes))
    strikes = np.array([_strikes(model, t) if given is None else given for t in maturities])
    plots.check(args.out)
    with (
        console.output(args.out, args.model) as scratch,
        console.progress_bar(strikes.size, "options") as bar,
    ):
        table = price_options(
            model,
            strikes.ravel(),
            np.repeat(maturities, strikes.shape[1]),
            "otm",
            progress=bar.update,
            **arguments.simulation_from(args, method),
        )
        levels = [model.forward(t) for t in maturities]
        table.insert(2, "forward", np.repeat(levels, strikes.shape[1]))
        if scratch:
            figure = new_figure(*SIZE, for_file=True)
            plot_surface(table, figure.subplots()).set_title(parameters_text(model))
            figure.savefig(scratch)
    console.emit(to_csv(table))
    console.report_statuses(table["status"])
    if args.out is None:
        console.say("--out smile.png would draw these numbers")


def _strikes(model: BaseModel, maturity: float) -> Array:
    variance = model.mean_variance(np.linspace(0, maturity, 101)).mean()
    return model.forward(maturity) * np.exp(_STDEVS * min(np.sqrt(variance * maturity), 2))
