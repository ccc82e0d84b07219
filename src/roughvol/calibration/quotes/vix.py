"""Quotes on the VIX: how to tell them from an index's, and how a fitted model prices them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain, Expiry
from roughvol.market.contracts.underlyings import is_volatility_index
from roughvol.market.quotes.market import Market
from roughvol.models.rfsv import Model
from roughvol.products.vix import vix
from roughvol.support import parallel
from roughvol.support.messages import setting

MIN_DELTA = 0.03  # Further out, a VIX option is worth a tick or two.
# Eight times an index's: these volatilities are five times as high, and no model here follows them
# as closely. A smaller one buys a point on the VIX with a tenth of a point on the index.
_MIN_TOLERANCE = 0.042
_MIN_TOLERANCE_ON_A_GRID = 0.06  # A fit on a named grid keeps its seeds' numbers.
# The futures have never left this range, nor has their volatility at the money been much lower.
_FUTURES, _LEAST_VOL = (9.0, 90.0), 0.4
# From half a standard deviation below the future to one above, the VIX's volatility rises by a
# third or more. A commodity's rises by about a tenth.
_LEAST_RISE = 0.2
_POOR_SMILES, _POOR_FUTURE = 15.0, 0.5  # In points. Each is over twice what fits to the SPX leave.
# Between two expiries, a future this far from the line through the market's is warned of. On
# 15 February 2023 each of the market's lay within 0.5 of the line through its neighbours.
MAX_SWING = 1.0
_WEEK = 7 / 365
_FUTURE_PATHS = 2**12  # The error of a future is then a few hundredths.


def refuse_if_vix(chain: Chain, has_vix: bool) -> None:
    """The VIX is not traded and has no forward by carry, so it cannot be fitted as a share is."""
    symbol = chain.table.attrs.get("symbol")
    advice = (
        f"The index's own quotes come first, and only the VIX's go with {setting('vix')}"
        if has_vix
        else f"Give them with {setting('vix')}, beside the quotes of the index itself"
    )
    if is_volatility_index(symbol):
        raise ValueError(f"these are options on {symbol}, which is not a share. {advice}")
    if symbol is None and _looks_like_vix(chain):
        raise ValueError(
            f"these look like VIX options: a forward of {chain.forwards.forwards[0]:.3g}, and high "
            f"volatilities that rise steeply with the strike. {advice}. If they are on something "
            "else, name it in a column symbol"
        )


def _looks_like_vix(chain: Chain) -> bool:
    def rise(expiry: Expiry) -> float:
        stdev = expiry.at_the_money * np.sqrt(expiry.maturity)
        below, above = np.interp([-stdev / 2, stdev], np.log(expiry.strikes), expiry.vols)
        return float((above - below) / expiry.at_the_money)

    return bool(
        _has_vix_levels(chain)
        and np.median([expiry.at_the_money for expiry in chain.expiries]) > _LEAST_VOL
        and np.median([rise(expiry) for expiry in chain.expiries]) > _LEAST_RISE
    )


def _has_vix_levels(chain: Chain) -> bool:
    return bool(_FUTURES[0] <= np.median(chain.forwards.forwards) <= _FUTURES[1])


def vix_chain(
    quotes: pd.DataFrame, min_delta: float, rate: float | None, continuous: bool = True
) -> Chain:
    """The argument `vix` of `calibrate`. Its forwards are the futures."""
    try:
        market = Market.checked(None, rate, None)
        tolerance = _MIN_TOLERANCE if continuous else _MIN_TOLERANCE_ON_A_GRID
        chain = Chain.of(quotes, max(min_delta, MIN_DELTA), market, tolerance)
    except ValueError as error:
        raise ValueError(f"vix: {error}") from None
    symbol, level = chain.table.attrs.get("symbol"), np.median(chain.forwards.forwards)
    if not (is_volatility_index(symbol) or _has_vix_levels(chain)):
        raise ValueError(
            f"vix must hold options on the VIX, with futures in points such as 20, got "
            f"{'quotes' if symbol is None else symbol} with a forward of {level:g}"
        )
    return chain


@dataclass(frozen=True, eq=False)
class VixFit:
    """How a fitted model prices the VIX quotes, on paths that the fit has not seen.

    `quotes` is as in `Calibration`. A strike is the same share of the model's future as of the
    market's. `futures` has maturity, market and model, in VIX points. `between` has the same for
    each week between the expiries, where "market" is the line through the market's futures.
    """

    quotes: pd.DataFrame
    futures: pd.DataFrame
    between: pd.DataFrame

    @classmethod
    def of(cls, model: Model, chain: Chain, seed: int, threads: int) -> "VixFit":
        def smile(i: int) -> tuple[float, pd.DataFrame]:
            expiry, rng = chain.expiries[i], np.random.SeedSequence([seed, i])
            future = vix(model, expiry.maturity, rng=rng, threads=1).future
            strikes = future * expiry.strikes
            found = vix(model, expiry.maturity, strikes, "otm", rng=rng, threads=1)
            columns = {"model_vol": found.implied_vol, "model_vol_stderr": found.implied_vol_stderr}
            return future, pd.DataFrame(columns | {"status": found.status})

        def future_at(maturity: float) -> float:
            return vix(model, maturity, paths=_FUTURE_PATHS, rng=seed, threads=1).future

        futures, smiles = zip(
            *parallel.run(smile, range(len(chain.expiries)), threads), strict=True
        )
        market = chain.forwards
        weeks = weeks_between(market.maturities)
        return cls(
            chain.beside(pd.concat(smiles, ignore_index=True)),
            pd.DataFrame(
                {"maturity": market.maturities, "market": market.forwards, "model": futures}
            ),
            pd.DataFrame(
                {
                    "maturity": weeks,
                    "market": np.interp(weeks, market.maturities, market.forwards),
                    "model": list(parallel.run(future_at, weeks, threads)),
                }
            ),
        )

    @property
    def used(self) -> pd.DataFrame:
        return self.quotes[self.quotes["reason"] == ""]

    @property
    def rmse_vol_points(self) -> float:
        """A strike that the model's VIX cannot reach counts with the volatility 0."""
        return float(np.sqrt(np.mean(self.used["error_vol_points"].to_numpy(float) ** 2)))

    @property
    def largest_future_error(self) -> float:
        return float((self.futures["model"] - self.futures["market"]).abs().max())

    @property
    def by_expiry(self) -> pd.DataFrame:
        errors = self.used.groupby("maturity")["error_vol_points"]
        return self.futures.rename(columns={"market": "future", "model": "model_future"}).assign(
            quotes=errors.size().to_numpy(),
            rmse_vol_points=errors.apply(lambda each: np.sqrt(np.mean(each**2))).to_numpy(),
        )

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.rmse_vol_points > _POOR_SMILES or self.largest_future_error > _POOR_FUTURE:
            found.append(
                f"the fit to the VIX is poor, with an RMSE of {self.rmse_vol_points:.1f} points "
                f"and a future {self.largest_future_error:.2f} off: check that both chains are of "
                "the same moment"
            )
        swings = (self.between["model"] - self.between["market"]).abs()
        if (swings > MAX_SWING).any():
            worst = self.between.iloc[int(swings.argmax())]
            found.append(
                f"between the VIX's expiries the model's future swings: at {worst['maturity']:.3g} "
                f"years it is {worst['model']:.1f}, where the market's suggest "
                f"{worst['market']:.1f}. Rely on its VIX only at the quoted expiries"
            )
        if doubtful := int((self.used["status"] != "ok").sum()):
            found.append(f'the price of {doubtful:,} VIX quotes has a status other than "ok"')
        return found

    def summary(self) -> list[str]:
        lines = [
            "",
            f"VIX options: {self.rmse_vol_points:.2f} volatility points (RMSE), at the same shares "
            "of the future",
            f"VIX futures: at most {self.largest_future_error:.3f} off",
            f"VIX quotes used: {len(self.used):,} of {len(self.quotes):,}",
        ]
        counts = self.quotes.loc[self.quotes["reason"] != "", "reason"].value_counts()
        lines += [f"  left out, {reason}: {number:,}" for reason, number in counts.items()]
        return [*lines, "", as_text(self.by_expiry)]

    def report(self) -> dict[str, Any]:
        """For the saved fit."""
        return {
            "rmse_vol_points": self.rmse_vol_points,
            "largest_future_error": self.largest_future_error,
            "quotes_used": len(self.used),
            "by_expiry": self.by_expiry.to_dict("records"),
        }


def weeks_between(maturities: Sequence[float]) -> list[float]:
    """Times about a week apart, strictly between each two neighbours."""
    return [
        float(time)
        for start, end in pairwise(maturities)
        for time in np.linspace(start, end, round((end - start) / _WEEK) + 1)[1:-1]
    ]


def as_text(table: pd.DataFrame) -> str:
    return str(table.to_string(index=False, float_format="{:.4f}".format, na_rep=""))
