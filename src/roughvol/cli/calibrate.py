"""`roughvol calibrate`."""

import argparse
from inspect import unwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roughvol.calibration.defaults import MIN_DELTA, SMOOTHING
from roughvol.cli import arguments, cluster, console, plots, reading
from roughvol.files.saved_models import load_model
from roughvol.models.families import DEFAULT_FAMILY, FAMILIES
from roughvol.models.kernels import KERNELS
from roughvol.schemes.method import Method
from roughvol.support.jobs import progress_bar

if TYPE_CHECKING:
    import pandas as pd

DETAILS = f"""\
{reading.CHAINS}
Other columns are ignored. The report goes to standard output.

examples:
  roughvol calibrate chain.csv --out fit.json --plot fit.png
  roughvol calibrate spx.csv --vix vix.csv --out fit.json --plot fit.png
  roughvol calibrate today.csv --start fit.json --out next.json
  roughvol calibrate 2027-*.csv --fits fits --out history.csv
  roughvol calibrate prices.csv --date 2027-01-06 --fix hurst=0.1 --out fit.json
  roughvol calibrate calls.csv --spot 4000 --rate 0.04 --dividend 0.01 --column expiry=Due"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", help="the chain, whole or in parts; - is standard input"
    )
    parser.add_argument(
        "--vix",
        action="append",
        metavar="FILE",
        help="also fit these VIX options and their futures; may be repeated for a chain in parts",
    )
    for flag, text in {
        "--out": "save the model and the report as JSON, or the table of many days as CSV",
        "--plot": "draw the fit: .png, .pdf or .svg",
        "--residuals": "write each quote as CSV, with its error or why it was left out",
    }.items():
        parser.add_argument(flag, type=Path, metavar="FILE", help=text)
    group = parser.add_argument_group(
        "fit",
        "NAME is v0, or any number in the report, such as hurst, eta, rho, decay, weight or nu.",
    )
    group.add_argument(
        "--fix",
        type=_setting,
        action="append",
        metavar="NAME=X",
        help="hold a parameter fixed; may be repeated",
    )
    group.add_argument(
        "--start",
        type=_setting_or_file,
        action="append",
        metavar="FIT.json|NAME=X",
        help="begin from an earlier fit, whose kind of model is kept, or at values as in --fix",
    )
    group.add_argument("--family", choices=FAMILIES, help=f"(default: {DEFAULT_FAMILY})")
    group.add_argument("--fit-alpha", action="store_true", help="also fit alpha (default: 1)")
    group.add_argument(
        "--kernel",
        choices=KERNELS,
        help="also fits its decays (default: power, or two-decays with --vix)",
    )
    group.add_argument(
        "--reversion",
        type=float,
        metavar="X",
        help="of --kernel fractional-ou, which is held fixed",
    )
    group.add_argument("--mixed", action="store_true", help="also fit eta2 and weight")
    group.add_argument(
        "--lognormals",
        **arguments.WHOLE,
        help="in the variance, from 1 to 4 (default: 1, 2 with --mixed, 4 with --vix)",
    )
    group.add_argument(
        "--free-swaps",
        action="store_true",
        help="do not hold the curve near the chain's variance swaps",
    )
    for flag, default, text in (
        ("--min-delta", MIN_DELTA, "leave out quotes of a smaller delta; 0 keeps all wings"),
        ("--smoothing", SMOOTHING, "the penalty on steps in the forward variance"),
    ):
        group.add_argument(
            flag, type=float, default=default, metavar="X", help=f"{text} (default: {default:g})"
        )
    group = parser.add_argument_group(
        "many days", "Files of several quote dates give a CSV table, with one fit in each row."
    )
    group.add_argument(
        "--each-day", action="store_true", help="also for one day, or dates in the files' names"
    )
    group.add_argument(
        "--fits",
        type=Path,
        metavar="FOLDER",
        help="keep each day's model there, and resume from those that it has",
    )
    cluster.add_scheduler(group)
    arguments.add_simulation(parser, None, default="from 8192, more for few expiries or a mixture")
    reading.add_chain(parser)


def run(args: argparse.Namespace) -> None:
    settings = _settings(args)
    plots.check(args.plot)
    quotes = None if args.each_day or args.fits or args.scheduler else _one_chain(args)
    if quotes is None:
        _fit_each_day(args, settings)
    else:
        _fit_one_day(args, quotes, settings)


def _one_chain(args: argparse.Namespace) -> "pd.DataFrame | None":
    """The chain in the files, or None if they hold several days and no flag asks for one."""
    try:
        return reading.chain_from(args)
    except ValueError:
        if _flag_of_one_day(args) or not _has_several_days(args):
            raise
    return None


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `calibrate` that shape the fit."""
    family = FAMILIES[args.family or DEFAULT_FAMILY]
    if args.reversion is not None and "reversion" in family.fields:
        raise ValueError(
            f"{family.label}'s reversion is fitted: to hold it, give --fix reversion=X"
        )
    return {
        "start": _start(args.start or []),
        "fixed": dict(args.fix or ()),
        "fit_alpha": args.fit_alpha,
        "kernel": arguments.fractional_ou(args.kernel, args.reversion) or args.kernel,
        "family": args.family,
        "mixed": args.mixed,
        "lognormals": args.lognormals,
        "hold_swaps": not args.free_swaps,
        "min_delta": args.min_delta,
        "smoothing": args.smoothing,
        **Method(args.steps, args.scheme).arguments,
    }


def _fit_one_day(
    args: argparse.Namespace, quotes: "pd.DataFrame", settings: dict[str, Any]
) -> None:
    # These load pandas and SciPy's optimisers, which --help should not wait for.
    from roughvol.calibration.fit import calibrate
    from roughvol.files.csv_output import to_csv
    from roughvol.market.facts import Facts

    inputs = [*args.files, *(args.vix or ())]
    with (
        console.output(args.out, *inputs, args.plot, args.residuals) as out,
        console.output(args.plot, *inputs, args.residuals) as plot,
        console.output(args.residuals, *inputs) as residuals,
    ):
        for line in Facts.of(quotes).summary:
            console.say(line)
        vix = reading.vix_from(args) if args.vix else None
        for line in () if vix is None else Facts.of(vix).summary:
            console.say(f"--vix: {line}")
        sampling = arguments.sampling_from(args)
        with progress_bar(None, "pricings of the chain") as bar:
            # Its warnings are said after the report, where they do not scroll out of sight.
            fit = unwrap(calibrate)(quotes, vix=vix, progress=bar.update, **sampling, **settings)
        if out:
            fit.save(out)
        if plot:
            fit.figure(for_file=True).savefig(plot)
        if residuals:
            console.emit(to_csv(fit.residuals()), residuals)
    console.emit(fit.tables() + "\n")
    for warning in fit.warnings:
        if warning not in fit.notes:  # Those were said before the fit.
            console.say(f"warning: {warning}")


def _fit_each_day(args: argparse.Namespace, settings: dict[str, Any]) -> None:
    from roughvol.calibration.history import calibrate_history
    from roughvol.files.csv_output import to_csv

    if flag := _flag_of_one_day(args):
        raise ValueError(f"{flag} is for one day's fit. Many days give a CSV table, and --fits")
    console.require_csv(args.out)
    with (
        console.output(args.out, *args.files, *(args.vix or ())) as out,
        cluster.executor_from(args) as executor,
    ):
        table = calibrate_history(
            args.files,
            vix=args.vix,
            reading=reading.chain_options(args),
            rng=args.seed,
            threads=args.threads,
            paths=args.paths,
            out=args.fits,
            executor=executor,
            **settings,
        )
        console.emit(to_csv(table.assign(date=table["date"].dt.strftime("%Y-%m-%d"))), out)
    fitted, warned = (table["reason"] == "").sum(), (table["warnings"] != "").sum()
    console.say(f"fitted {fitted:,} of {len(table):,} days; {warned:,} have warnings in their rows")
    if args.seed is None:
        console.say(f"--seed {table.attrs['seed']} repeats this run")


def _flag_of_one_day(args: argparse.Namespace) -> str | None:
    is_json = args.out is not None and args.out.suffix.lower() == ".json"
    given = {"--date": args.date, "--plot": args.plot, "--residuals": args.residuals}
    given["--vix-futures"] = args.vix_futures
    return next((flag for flag, x in (given | {f"--out {args.out}": is_json}).items() if x), None)


def _has_several_days(args: argparse.Namespace) -> bool:
    from roughvol.calibration.days import days_of

    if "-" in args.files:  # It cannot be read twice.
        return False
    try:
        is_vix = False if args.vix else None
        return len(days_of(args.files, is_vix=is_vix, **reading.chain_options(args))) > 1
    except ValueError:
        return False


def _start(given: list[tuple[str, float] | Path]) -> Any:
    if not any(isinstance(each, Path) for each in given):
        return dict(each for each in given if isinstance(each, tuple))
    if len(given) > 1:
        raise ValueError("--start takes one saved fit, or else NAME=X as often as you like")
    return load_model(str(given[0]))


def _setting_or_file(text: str) -> tuple[str, float] | Path:
    path = Path(text)
    return path if path.is_file() or path.suffix.lower() == ".json" else _setting(text)


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must look like hurst=0.1, got {text!r}") from None
