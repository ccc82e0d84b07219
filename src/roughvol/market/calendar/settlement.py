"""Which options in America settle on the opening prices of their last day, and not at its close.

docs/reference/chains.md lists the roots, and the rules against which they were checked.
"""

import datetime

from roughvol.market.contracts.underlyings import EVENING_ROOTS
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import NEW_YORK, OPENING, Settlement, day_of, has_time, is_monthly
from roughvol.support.messages import warn

_ALWAYS = {"VIX", "VIXW", "SPIKE", "XSPAM"}  # The roots that always settle at the opening.
# The roots whose time of settlement no current rule of their exchange confirms.
_UNCONFIRMED = {"SOX", "OSX", "HGX", "UTY", "XAU", "RLG", "SPESG"}
# The monthly options of these indices settle at the opening, and any others at the close.
_MONTHLY = {*EVENING_ROOTS.values(), "GSPC", "RUI", "RLV", "BKX"} | _UNCONFIRMED - {"XAU"}
# On this day the XSP options that settle at the opening gave their root to new ones.
_XSP_AT_THE_CLOSE = datetime.date(2013, 11, 5)
# Before these days, weekly options may have settled at the opening too. That of NDX is a bound.
_WEEKLY_AT_THE_CLOSE = dict.fromkeys(("SPX", "GSPC"), datetime.date(2010, 12, 10))
_WEEKLY_AT_THE_CLOSE |= {"RUT": datetime.date(2016, 2, 1), "NDX": datetime.date(2019, 1, 1)}
_WEEKLY_AT_THE_CLOSE |= {"XSP": _XSP_AT_THE_CLOSE}
_IS_MORNING = dict.fromkeys("1 1.0 true am y yes open".split(), True)
_IS_MORNING |= dict.fromkeys("0 0.0 false pm n no close".split(), False)
_NEAR = 14  # The days to expiry beyond which 6.5 hours change a volatility by under 1% of itself.


def roots_with_twins(table: OptionTable) -> set[str]:
    """The roots, such as SPX, that the table has beside an evening twin, such as SPXW."""
    roots = set(table.column("root")) if "root" in table else set()
    return {EVENING_ROOTS[root] for root in roots & EVENING_ROOTS.keys()}


def settles_in_the_morning(
    table: OptionTable, source: str, twinned: set[str], start: datetime.date | None
) -> list[bool] | None:
    """By a column that says so, or else by the root. `source` gives the maturities."""
    by_root = _by_root(table, source, twinned, start)
    if "am_settlement" not in table:
        return by_root
    cells = [str(cell) for cell in table.column("am_settlement")]
    if unknown := sorted({cell for cell in cells if cell and cell.casefold() not in _IS_MORNING}):
        warn(
            f"{table.name}: am_settlement is 1 for the opening and 0 for the close, so "
            f"{unknown[0]!r} is not read. Such options settle as if the column were not there"
        )
    pairs = zip(cells, by_root or [False] * len(cells), strict=True)
    return [_IS_MORNING.get(cell.casefold(), otherwise) for cell, otherwise in pairs]


def _by_root(
    table: OptionTable, source: str, twinned: set[str], start: datetime.date | None
) -> list[bool] | None:
    """Which options settle at the opening, or None if the table names no roots.

    Many vendors write SPX for the weekly options too. Unless the root is among the `twinned`,
    it therefore takes a monthly expiry to show that an option settles in the morning.
    """
    if "root" not in table:
        return None
    roots, always = table.column("root"), twinned | _ALWAYS
    if_monthly = _MONTHLY | {"XSP"} if start and day_of(start) < _XSP_AT_THE_CLOSE else _MONTHLY
    if source != "expiry" or not if_monthly.intersection(roots) - twinned:
        return [root in always for root in roots]
    expiries = table.moments("expiry")
    monthly = {expiry: is_monthly(day_of(expiry)) for expiry in set(expiries)}
    return [
        root in always or (root in if_monthly and monthly[expiry])
        for root, expiry in zip(roots, expiries, strict=True)
    ]


def note_on_guess(
    table: OptionTable, twinned: set[str], start: datetime.date, morning: list[bool] | None
) -> list[str]:
    """A note on the first options that expire soon, at a time for which no rule is known."""
    if morning is None or "am_settlement" in table:
        return []
    series = set(zip(table.column("root"), table.moments("expiry"), morning, strict=True))
    guesses = [
        (day_of(expiry), root, is_early)
        for root, expiry, is_early in series
        if is_near(expiry, start) and not has_time(expiry) and root not in twinned
        if root in _UNCONFIRMED
        or (not is_early and day_of(expiry) < _WEEKLY_AT_THE_CLOSE.get(root, datetime.date.min))
    ]
    if not guesses:
        return []
    day, root, is_early = min(guesses)
    taken, other, cell = ("opening", "close", 0) if is_early else ("close", "opening", 1)
    return [
        f"the {root} options of {day} are taken to settle at the {taken}, which is not confirmed "
        f"by their exchange's rules. If they settle at the {other}, add a column am_settlement "
        f"with {cell} for them; 1 stands for the opening, and 0 for the close"
    ]


def is_near(expiry: datetime.date, start: datetime.date) -> bool:
    """Whether the expiry is so soon that its time of day matters."""
    return 0 <= (day_of(expiry) - day_of(start)).days <= _NEAR


def usual_times(table: OptionTable) -> Settlement | None:
    """When the last of the table's roots settles on any day, or None for the close."""
    roots = set(table.column("root")) if "root" in table else set()
    if not roots or not roots <= _ALWAYS | _MONTHLY or "am_settlement" in table:
        return None
    others = "" if roots <= _ALWAYS else f"{NEW_YORK.close:%H:%M}"
    return Settlement(f"{OPENING:%H:%M}", others, others)
