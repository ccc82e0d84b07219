"""`roughvol simulate`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from roughvol.cli import arguments, console, reading
from roughvol.cli.path_output import FIELDS, write_paths
from roughvol.products.paths import DEFAULT_PATHS, ModelPaths, simulate_chunks
from roughvol.schemes.method import Method

DETAILS = """\
Without --steps and --scheme the paths follow the model in continuous time, or the grid on
which a saved fit was made. They are written in chunks, so the file may be larger than the
memory. A .npy file has the shape (paths, 1 + dates), or (paths, 1 + dates, columns) with
several: the fields in their order, and a column for each variance swap. A Parquet file
has the columns path and t before those.

examples:
  roughvol simulate --v0 0.055 --eta 1.9 --rho -0.9 --hurst 0.07 --paths 1e5 --out paths.npy
  roughvol simulate --model fit.json --maturity 0.25 --dates 63 --fields spot vix \\
      --variance-swaps 0.5 --out paths.parquet"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=".npy or .parquet")
    parser.add_argument(
        "--maturity", type=reading.when, default=1.0, metavar="YEARS|DATE", help="(default: 1)"
    )
    parser.add_argument(
        "--fields", choices=FIELDS, nargs="+", default=["spot"], help="(default: spot)"
    )
    parser.add_argument(
        "--dates",
        type=reading.when,
        nargs="+",
        metavar="N|YEARS|DATE",
        help="keep only so many equally spaced dates, or these times "
        "(default: the named steps, or else 1008 a year and at least 256)",
    )
    parser.add_argument(
        "--variance-swaps",
        type=reading.when,
        nargs="+",
        default=[],
        metavar="YEARS|DATE",
        help="also write the value of the variance swap to each of these maturities",
    )
    parser.add_argument(
        "--dtype", choices=("float64", "float32"), default="float64", help="(default: float64)"
    )
    arguments.add_model(parser)
    group = arguments.add_simulation(parser, DEFAULT_PATHS, prices=False)
    group.add_argument("--antithetic", action="store_true", help="mirror each path in the next")
    group.add_argument("--chunk", **arguments.WHOLE, help="paths in memory at a time")


def run(args: argparse.Namespace) -> None:
    model, method = arguments.model_from(args)
    if method.matched:  # That scheme makes no paths.
        method = Method(args.steps)
    fields, dates = list(dict.fromkeys(args.fields)), args.dates
    if "variance_swaps" in fields and not args.variance_swaps:
        raise ValueError("the field variance_swaps needs their maturities: give --variance-swaps")
    if args.variance_swaps and "variance_swaps" not in fields:
        fields.append("variance_swaps")
    if dates and len(dates) == 1 and isinstance(dates[0], float) and dates[0].is_integer():
        dates = dates[0]  # One whole number is a count.
    chunks = simulate_chunks(
        model,
        args.maturity,
        chunk=args.chunk,
        antithetic=args.antithetic,
        dates=dates,
        variance_swaps=list(dict.fromkeys(args.variance_swaps)),
        vix="vix" in fields,
        dtype=args.dtype,
        **arguments.simulation_from(args, method),
    )

    def counted() -> Iterator[ModelPaths]:
        with console.progress_bar(args.paths, "paths") as bar:
            for chunk in chunks:
                yield chunk
                bar.update(len(chunk.spot))

    kept = write_paths(args.out, counted(), fields, args.paths) - 1
    unit = "dates" if dates or method.continuous else "steps"
    console.say(f"wrote {args.paths:,} paths of {kept:,} {unit} to {args.out}")
