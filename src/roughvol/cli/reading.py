"""The flags that say how to read an input file."""

import argparse
from typing import Any

from roughvol.files.dates import ORDERS


def add_reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading the file")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="the valuation date, for expiries")
    group.add_argument("--date-order", choices=ORDERS, help="how to read 03/04/2027")
    group.add_argument("--decimal", choices=("point", "comma"), help="how to read 1,250")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    return group


def reading_from(args: argparse.Namespace) -> dict[str, Any]:
    return {n: getattr(args, n) for n in ("date", "date_order", "decimal", "encoding", "sheet")}
