"""CBOE DataShop. Of a day's two snapshots, that of 15:45 has the tighter spreads."""

from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK

LAYOUTS = [
    Layout(
        "CBOE DataShop, at 15:45",
        has("bid1545 ask1545"),
        columns={"bid": "bid1545", "ask": "ask1545", "mid_vol": "impliedvolatility1545"}
        | {"spot": "activeunderlyingprice1545 | underlyingbid1545"},
        quoted="prices",
        hours=NEW_YORK,
    ),
    Layout(
        "CBOE DataShop, in intervals",
        has("underlyingsymbol quotedatetime"),
        columns={"spot": "activeunderlyingprice | underlyingbid"},
        quoted="prices",
        hours=NEW_YORK,
    ),
]
