"""What a ticker says about its options."""

import re
from typing import Any

# Options that settle at the close, on indices whose own root settles at the opening.
EVENING_ROOTS = {"SPXW": "SPX", "SPXPM": "SPX", "SPXQ": "SPX", "NDXP": "NDX", "RUTW": "RUT"}
EVENING_ROOTS |= {"CBTXW": "CBTX", "MBTXW": "MBTX", "SPEQW": "SPEQX", "MGTNW": "MGTN"}
EVENING_ROOTS |= {"DJXW": "DJX", "RUTQ": "RUT", "NDXPM": "NDX"}
_UNDERLYINGS = EVENING_ROOTS | {"VIXW": "VIX", "XSPAM": "XSP"}
_VOLATILITY_INDICES = {"VIX", "VSTOXX", "V2X", "V2TX", "SPIKE"}
# Indices with European options in America. Those on OEX are American.
_INDICES = set(
    "SPX GSPC XSP NANOS SPESG SPEQX XEO NDX XND NQX RUT MRUT RUI RLG RLV DJX MXEA MXEF MXACW MXUSA "
    "MXWLD SOX XAU OSX HGX BKX UTY CBTX MBTX MGTN".split()
)
# Indices with European options elsewhere. Their dividends come in seasons, unlike those above.
_ABROAD = set("SX5E DAX CAC UKX SMI AEX IBEX FTSEMIB NKY HSI HSCEI KOSPI2 NIFTY BANKNIFTY".split())
# Much traded shares and funds, for a table that does not show where its options are listed.
# Tickers that are also common names for something else, such as T, C or V, are not here.
_AMERICAN = set(
    "SPY QQQ IWM DIA VOO IVV VTI EEM EFA EWZ FXI KWEB TLT IEF HYG LQD GLD SLV GDX USO UNG XLE XLF "
    "XLK XLV XLU XLI XLP XLY XBI XOP SMH KRE ARKK TQQQ SQQQ SOXL UVXY VXX IBIT BITO OEX AAPL MSFT "
    "NVDA AMZN GOOG GOOGL META FB TSLA NFLX AMD INTC AVGO MU QCOM TSM SMCI ORCL CRM ADBE CSCO IBM "
    "PLTR COIN MSTR HOOD SOFI PYPL UBER BABA NIO RIVN GME AMC JPM BAC WFC GS XOM CVX PFE JNJ MRK "
    "LLY UNH ABBV KO PEP PG WMT COST MCD NKE SBUX DIS GE GM VZ".split()
)


def ticker(cell: Any) -> str:
    """Without the marks that vendors put on an index, or Bloomberg's market and sector.

    >>> ticker("^spx"), ticker("$SPX.X"), ticker("AAPL US Equity")
    ('SPX', 'SPX', 'AAPL')
    """
    return re.sub(r"^[\^$_.]+|^I:|(\.X| INDEX|( US)? EQUITY| US)$", "", str(cell).strip().upper())


def underlying_of(root: str) -> str:
    return _UNDERLYINGS.get(root, root)


def is_volatility_index(symbol: str | None) -> bool:
    return symbol in _VOLATILITY_INDICES


def is_index(symbol: str | None) -> bool:
    """Whether it is one of the indices of assets that are known to have European options."""
    return symbol in _INDICES


def exercise_of(symbol: str | None, is_listed_in_america: bool = False) -> str | None:
    """The style of the options on an underlying, or None if it is not known."""
    name = underlying_of(symbol or "")
    if is_index(name) or is_volatility_index(name):
        return "european"
    if name in _ABROAD and not is_listed_in_america:
        return "european"
    if name in _AMERICAN or (is_listed_in_america and re.fullmatch(r"[A-Z][A-Z./]*\d?", name)):
        return "american"
    return None
