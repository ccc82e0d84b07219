"""The names under which each column of a table of options is recognised."""

import re
from typing import Any

from roughvol.files.headers import key
from roughvol.files.records import OUTER

# A column's own name wins over these spellings, and those before a bar over those after it.
_SPELLINGS = {
    "strike": "strikes strikeprice k | exerciseprice | optstrikepx",
    "strike_x1000": "",
    "strike_over_spot": "",
    "log_moneyness": "logstrike | logm",
    "maturity": "texp t ttm tau years timetomaturity timetoexpiry maturityyears",
    "tenor": "tte timetoexpiration yearstoexpiry yearstomaturity",
    "days": "dte dtm daystoexpiry daystoexpiration daystomaturity ttmdays maturitydays tdays"
    " timetomaturitydays timetoexpirydays",
    "expiry": "expiration expirydate expirationdate maturitydate expdate exdate"
    " | expiredate expirydt expirdate | exp expirationtimestamp",
    "date": "quotedate tradedate valuationdate asof"
    " | quotedatetime pricedate datadate asofdate snapshotdate | timestamp"
    " | snapshotutc snapshottime timestamputc | effectivedate | quotedon",
    "kind": "type optiontype callput putcall cp cpflag right"
    " | pc putorcall callorput opttype optiontyp optionright optionkind | optputcall",
    "contract": "contractsymbol optionsymbol instrumentname contractname | contractid"
    " | instrument option contract | symbol | ticker",
    "symbol": "symbol ticker underlying underlyingsymbol underlyingticker actsymbol",
    "root": "optionroot",
    "am_settlement": "",
    "exercise_style": "exercisetype optionstyle exercise | style optexertyp",
    "bid": "bestbid bidprice | bestbidprice | pxbid",
    "ask": "offer bestask bestoffer askprice | bestaskprice | pxask",
    "mid": "midprice | mark markprice | optionprice premium | settlementprice | price"
    " | last lastprice ltp | pxmid | pxlast",
    "bid_vol": "bidvol bidiv ivbid | bidimpvol bidimpliedvol bidimpliedvolatility",
    "ask_vol": "askvol askiv ivask | askimpvol askimpliedvol askimpliedvolatility",
    "mid_vol": "midvol midiv ivmid midimpvol | iv impliedvol impliedvolatility impvol"
    " implvolatility markiv",
    "forward": "fwd forwardprice",
    "coin": "",
    "spot": "spotprice | underlyingprice | underlyinglast | stockprice | s0"
    " | underlyingvalue | indexspot | currentstockprice | optundlpx | s | priceofunderlying"
    " | underlyinglastprice | underlyingclose | stockpriceforiv",
    "rate": "riskfreerate | interestrate | zerorate | riskfree rf rrate | r",
    "dividend": "dividendyield | divyield | qdiv | q",
}
# As headers these names could mean something else, so they have only the spellings above.
_VAGUE = ("days", "coin", "symbol", "contract")
# What the objects around a record of JSON may say of it. Their bids and rates are something else.
_SHARED = ("strike", "maturity", "days", "expiry", "date", "kind", "symbol", "spot", "forward")
STRIKES = ("strike", "strike_x1000", "strike_over_spot", "log_moneyness")
SIDED = ("bid", "ask", "mid", "mid_vol")


def quotes_by_delta(header: list[Any]) -> list[str]:
    """The headers of risk reversals, butterflies and volatilities at a delta.

    >>> quotes_by_delta(["tenor", "ATM", "25D RR", "bf_10", "10DP", "r", "Delta"])
    ['25D RR', 'bf_10', '10DP', 'Delta']
    """
    delta, spread = r"\d\d(d|delta)?", "(rr|bf|fly|riskreversal|butterfly)"
    forms = rf"{delta}{spread}|{spread}{delta}|\d\d(d|delta)(call|put|c|p)|delta"
    return [str(cell) for cell in header if re.fullmatch(rf"({forms})(vol|iv)?", key(cell))]


def _sided(words: str, kind: str) -> str:
    """The spellings of one kind's column, where calls and puts lie side by side: C_BID, BidPut."""
    marks = (kind, f"{kind}s", kind[0], f"{kind[0]}e")
    return re.sub(r"\w+", lambda word: " ".join(f"{m}{word[0]} {word[0]}{m}" for m in marks), words)


SPELLINGS = {n: w if n in _VAGUE else f"{key(n)} | {w}" for n, w in _SPELLINGS.items()}
SPELLINGS |= {f"{k}_{n}": _sided(SPELLINGS[n], k) for k in ("call", "put") for n in SIDED}
SPELLINGS |= {n: SPELLINGS[n] + " | " + re.sub(r"\b(?=\w)", OUTER, SPELLINGS[n]) for n in _SHARED}
