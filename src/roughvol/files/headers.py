"""The names under which each column is recognised."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

# A column's own name wins over these spellings, and those before a bar over those after it.
_SPELLINGS = {
    "strike": "strikes strikeprice k | exerciseprice",
    "strike_x1000": "",
    "strike_over_spot": "",
    "log_moneyness": "logstrike",
    "maturity": "texp t ttm tau years timetomaturity timetoexpiry maturityyears",
    "tenor": "tte timetoexpiration yearstoexpiry yearstomaturity",
    "days": "dte dtm daystoexpiry daystoexpiration daystomaturity ttmdays maturitydays tdays"
    " timetomaturitydays timetoexpirydays",
    "expiry": "expiration expirydate expirationdate maturitydate expdate exdate"
    " | expiredate expirydt expirdate | exp expirationtimestamp",
    "date": "quotedate tradedate valuationdate asof"
    " | quotedatetime pricedate datadate asofdate snapshotdate | timestamp",
    "kind": "type optiontype callput putcall cp cpflag right"
    " | pc putorcall callorput opttype optiontyp optionright optionkind",
    "contract": "contractsymbol optionsymbol instrumentname contractname"
    " | instrument option contract | symbol | ticker",
    "symbol": "symbol ticker underlying underlyingsymbol underlyingticker actsymbol",
    "root": "optionroot",
    "am_settlement": "",
    "exercise_style": "",
    "bid": "bestbid bidprice | bestbidprice",
    "ask": "offer bestask bestoffer askprice | bestaskprice",
    "mid": "midprice | mark markprice | optionprice premium | settlementprice | price"
    " | last lastprice ltp",
    "bid_vol": "bidvol bidiv ivbid | bidimpvol bidimpliedvol bidimpliedvolatility",
    "ask_vol": "askvol askiv ivask | askimpvol askimpliedvol askimpliedvolatility",
    "mid_vol": "midvol midiv ivmid midimpvol | iv impliedvol impliedvolatility impvol"
    " implvolatility markiv",
    "forward": "fwd forwardprice",
    "coin": "",
    "spot": "spotprice | underlyingprice | underlyinglast | stockprice | s0",
    "rate": "riskfreerate | interestrate | zerorate",
    "dividend": "dividendyield | divyield",
}
# As headers these names could mean something else, so they have only the spellings above.
_VAGUE = ("days", "coin", "symbol", "contract")
SIDED = ("bid", "ask", "mid", "mid_vol")


def key(cell: Any) -> str:
    """Letters and digits only. Brackets go if they hold a unit that changes nothing."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    text = re.sub(r"[(\[]\s*(years?|yrs?|y|usd|eur|gbp|[$€£%]|yyyy.*)\s*[)\]]", "", text)
    return re.sub(r"[\W_]", "", text)


def _sided(words: str, kind: str) -> str:
    """The spellings of one kind's column, where calls and puts lie side by side: C_BID, BidPut."""
    marks = (kind, f"{kind}s", kind[0], f"{kind[0]}e")
    return re.sub(r"\w+", lambda word: " ".join(f"{m}{word[0]} {word[0]}{m}" for m in marks), words)


SPELLINGS = {n: w if n in _VAGUE else f"{key(n)} | {w}" for n, w in _SPELLINGS.items()}
SPELLINGS |= {f"{k}_{n}": _sided(SPELLINGS[n], k) for k in ("call", "put") for n in SIDED}


def recognise(
    header: list[Any], spellings: Mapping[str, str], named: Mapping[str, str]
) -> dict[str, list[int]]:
    """The positions of each column that is found. `named` gives a user's own headers.

    A header that repeats is also known as pandas names it: the second Bid is Bid.1.

    >>> recognise(["Bid", "K", "Bid"], {"strike": "k", "bid": "bid"}, {"put_bid": "Bid.1"})
    {'strike': [1], 'bid': [0], 'put_bid': [2]}
    """
    places: dict[str, list[int]] = {}
    seen: Counter[str] = Counter()
    for i, word in enumerate(map(key, header)):
        places.setdefault(word, []).append(i)
        if seen[word]:
            places.setdefault(f"{word}{seen[word]}", []).append(i)
        seen[word] += 1
    texts = [str(cell) for cell in header]
    chosen = {
        name: [texts.index(text)] if text in texts else places.get(key(text), [])[:1]
        for name, text in named.items()
        if text
    }
    taken = {i for positions in chosen.values() for i in positions}
    found = {}
    for name, words in spellings.items():
        for tier in () if name in named else words.split("|"):
            if positions := {i for word in tier.split() for i in places.get(word, ())} - taken:
                found[name] = sorted(positions)
                break
    return found | {name: positions for name, positions in chosen.items() if positions}
