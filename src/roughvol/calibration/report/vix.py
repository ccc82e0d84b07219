"""How closely a fitted model prices the VIX's futures and options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.quotes.vix import MAX_SWING, weeks_between
from roughvol.calibration.report.quotes import QuoteReport, as_text
from roughvol.models.base import BaseModel
from roughvol.products.vix import vix
from roughvol.support import parallel

# A fit is poor above this RMSE of the options, in volatility points, or this error of a future, in
# VIX points. Each is over twice what a fit to the SPX usually leaves.
_POOR_SMILES, _POOR_FUTURE = 15.0, 0.5
_FUTURE_PATHS = 2**12  # For a future between the expiries, whose error is then a few hundredths.


@dataclass(frozen=True, eq=False)
class VixFit(QuoteReport):
    """How a fitted model prices the VIX quotes, on paths that the fit has not seen.

    `quotes` is as in `Calibration`. A strike is the same share of the model's future as of the
    market's, and one that the model's VIX cannot reach has the volatility 0. `futures` has
    maturity, market and model, in VIX points. `between` has the same for each week between the
    expiries, where "market" is the line through the market's futures.
    """

    quotes: pd.DataFrame
    futures: pd.DataFrame
    between: pd.DataFrame

    @classmethod
    def of(cls, model: BaseModel, chain: Chain, seed: int, threads: int) -> "VixFit":
        def smile(i: int) -> tuple[float, pd.DataFrame]:
            expiry, rng = chain.expiries[i], np.random.SeedSequence([seed, i])
            future = vix(model, expiry.maturity, rng=rng, threads=1).future
            strikes = future * expiry.strikes
            found = vix(model, expiry.maturity, strikes, "otm", rng=rng, threads=1)
            columns = {"model_vol": found.implied_vol, "model_vol_stderr": found.implied_vol_stderr}
            return future, pd.DataFrame(columns | {"status": found.status})

        def future_at(maturity: float) -> float:
            return vix(model, maturity, paths=_FUTURE_PATHS, rng=seed, threads=1).future

        def beside_market(times: Sequence[float], own: Sequence[float]) -> pd.DataFrame:
            line = np.interp(times, maturities, chain.forwards.forwards)
            return pd.DataFrame({"maturity": times, "market": line, "model": own})

        maturities = chain.forwards.maturities
        futures, smiles = zip(*parallel.run(smile, range(len(maturities)), threads), strict=True)
        weeks = weeks_between(maturities)
        return cls(
            chain.beside(pd.concat(smiles, ignore_index=True)),
            beside_market(maturities, futures),
            beside_market(weeks, parallel.run(future_at, weeks, threads)),
        )

    @property
    def largest_future_error(self) -> float:
        return float((self.futures["model"] - self.futures["market"]).abs().max())

    @property
    def by_expiry(self) -> pd.DataFrame:
        futures = self.futures.rename(columns={"market": "future", "model": "model_future"})
        return futures.merge(super().by_expiry.drop(columns="inside_spread"), on="maturity")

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
        if doubtful := self._doubtful:
            found.append(f'the price of {doubtful:,} VIX quotes has a status other than "ok"')
        return found

    def summary(self) -> list[str]:
        return [
            "",
            f"VIX options: {self.rmse_vol_points:.2f} volatility points (RMSE), at the same shares "
            "of the future",
            f"VIX futures: at most {self.largest_future_error:.3f} off",
            *self._counts("VIX quotes"),
            "",
            as_text(self.by_expiry),
        ]

    def report(self) -> dict[str, Any]:
        """For the saved fit."""
        return {
            "rmse_vol_points": self.rmse_vol_points,
            "largest_future_error": self.largest_future_error,
            "quotes_used": len(self.used),
            "by_expiry": self.by_expiry.to_dict("records"),
        }
