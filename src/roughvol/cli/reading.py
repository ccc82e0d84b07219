"""The flags that say how to read an input file."""

import argparse
from typing import Any

from roughvol.files.dates import ORDERS, UNITS


def add_reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--date", metavar="YYYY-MM-DD", help="the valuation date, perhaps with a time"
    )
    group.add_argument("--maturity-unit", choices=UNITS, help="of the maturities (default: years)")
    group.add_argument(
        "--column",
        type=_column,
        action="append",
        metavar="NAME=HEADER",
        help="which column is the strike, the kind and so on; NAME= is none; may be repeated",
    )
    group.add_argument("--date-order", choices=ORDERS, help="how to read 03/04/2027")
    group.add_argument("--decimal", choices=("point", "comma"), help="how to read 1,250")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    return group


def reading_from(args: argparse.Namespace) -> dict[str, Any]:
    names = ("date", "maturity_unit", "date_order", "decimal", "encoding", "sheet")
    return {name: getattr(args, name) for name in names} | {"columns": dict(args.column or ())}


def _column(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must look like kind=P/C, got {text!r}")
    return name.strip().lower(), header.strip()
