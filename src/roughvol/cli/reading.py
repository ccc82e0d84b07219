"""The flags that say how to read an input file."""

import argparse
from typing import TYPE_CHECKING, Any

from roughvol.files.dates import ORDERS, UNITS

if TYPE_CHECKING:
    import pandas as pd

CHAINS = """\
A file is CSV, JSON, Excel or Parquet of up to 50 MB. Several files, or a zip of them, make one
chain. It is a download from Barchart, Bloomberg, CBOE, DataShop, Deribit, NSE, OptionMetrics,
optionsDX or Yahoo, a grid of volatilities, or a plain table of
  prices        strike, expiry (with --date) or maturity, kind, bid and ask or mid
  volatilities  strike, maturity, forward, bid_vol and ask_vol or mid_vol (0.2 is 20%)"""
_CHAIN_FLAGS = ("symbol", "expiry", "spot", "rate", "dividend", "quoted", "vol_unit", "exercise")


def add_reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--date", metavar="YYYY-MM-DD", help="the valuation date, perhaps with a time"
    )
    group.add_argument("--maturity-unit", choices=UNITS, help="of the maturities (default: years)")
    add_table(group, "the strike, the kind and so on")
    return group


def add_table(group: Any, columns: str) -> None:
    """The flags that any table takes."""
    group.add_argument(
        "--column",
        type=_column,
        action="append",
        metavar="NAME=HEADER",
        help=f"which column is {columns}; NAME= is none; may be repeated",
    )
    group.add_argument("--date-order", choices=ORDERS, help="how to read 03/04/2027")
    group.add_argument("--decimal", choices=("point", "comma"), help="how to read 1,250")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook, or all")


def reading_from(args: argparse.Namespace) -> dict[str, Any]:
    return {"date": args.date, "maturity_unit": args.maturity_unit} | table_from(args)


def table_from(args: argparse.Namespace) -> dict[str, Any]:
    names = ("date_order", "decimal", "encoding", "sheet")
    return {name: getattr(args, name) for name in names} | {"columns": dict(args.column or ())}


def add_chain(parser: argparse.ArgumentParser) -> None:
    group = add_reading(parser)
    group.add_argument("--quoted", choices=("prices", "vols"), help="what bid and ask are")
    group.add_argument("--vol-unit", choices=("decimal", "percent"), help="0.2 or 20 for 20%%")
    group.add_argument("--symbol", metavar="NAME", help="choose one of several underlyings")
    group.add_argument("--expiry", metavar="YYYY-MM-DD", help="choose one, or give the file's own")
    group.add_argument(
        "--exercise",
        choices=("american", "european"),
        help="american takes early exercise out of prices (default: what the file shows)",
    )
    for flag, text in {
        "--spot": "the underlying's price, also for the forwards that parity does not give",
        "--rate": "for discounting, and for those forwards: 0.03 is 3%% (default: parity, or 0)",
        "--dividend": "the yield, for those forwards (default: 0)",
    }.items():
        group.add_argument(flag, type=float, metavar="X", help=text)
    group.add_argument(
        "--vix-futures",
        type=float,
        nargs="+",
        metavar="X",
        help="one for each expiry of --vix, shortest first (default: from its pairs)",
    )


def chain_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_chain`."""
    return {name: getattr(args, name) for name in _CHAIN_FLAGS} | reading_from(args)


def chain_from(args: argparse.Namespace) -> "pd.DataFrame":
    """Beside --vix, the files may hold the VIX's options too."""
    from roughvol.market.chains import (
        ChainReader,  # Loads pandas, which --help should not wait for.
    )

    has_vix = bool(getattr(args, "vix", None))
    if args.vix_futures and not has_vix:
        raise ValueError("--vix-futures needs the VIX's options, which --vix gives")
    return ChainReader.of(chain_options(args), is_vix=False if has_vix else None).read(args.files)


def vix_from(args: argparse.Namespace) -> "pd.DataFrame":
    """The chain of --vix. It shares the date, the rate and the flags on how a file is written."""
    from roughvol.market.chains import ChainReader

    options = {name: getattr(args, name) for name in ("rate", "quoted", "vol_unit")}
    options |= reading_from(args) | {"exercise": "european", "futures": args.vix_futures}
    return ChainReader.of(options, is_vix=True).read(args.vix)


def when(text: str) -> float | str:
    """Years, or else the text of a calendar date, which the model's clock then reads."""
    try:
        return float(text)
    except ValueError:
        return text


def _column(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must look like kind=P/C, got {text!r}")
    return name.strip().lower(), header.strip()
