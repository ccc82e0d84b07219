"""How closely a fitted model prices a chain, whether the index's or the VIX's."""

import numpy as np
import pandas as pd


class QuoteReport:
    """The base of a report whose `quotes` are as `Chain.beside` gives them."""

    quotes: pd.DataFrame

    @property
    def used(self) -> pd.DataFrame:
        return self.quotes[self.quotes["reason"] == ""]

    @property
    def left_out(self) -> pd.DataFrame:
        return self.quotes.loc[self.quotes["reason"] != "", ["maturity", "strike", "reason"]]

    @property
    def rmse_vol_points(self) -> float:
        """The root mean square of model less mid over the quotes used, unweighted; 1 is 1%."""
        return _rms(self.used["error_vol_points"])

    @property
    def inside_spread(self) -> float:
        """The share of the quotes used that the model prices between bid and ask."""
        return float(self.used["inside"].mean())

    @property
    def by_expiry(self) -> pd.DataFrame:
        return self.used.groupby("maturity", as_index=False).agg(
            quotes=("strike", "size"),
            rmse_vol_points=("error_vol_points", _rms),
            inside_spread=("inside", "mean"),
        )

    @property
    def _doubtful(self) -> int:
        """The number of quotes whose model price has a status other than "ok"."""
        return int((self.used["status"] != "ok").sum())

    def _counts(self, label: str) -> list[str]:
        """Lines that count the quotes used, and those left out for each reason."""
        counts = self.left_out["reason"].value_counts()
        lines = [f"  left out, {reason}: {number:,}" for reason, number in counts.items()]
        return [f"{label} used: {len(self.used):,} of {len(self.quotes):,}", *lines]


def as_text(table: pd.DataFrame) -> str:
    return str(table.to_string(index=False, float_format="{:.4f}".format, na_rep=""))


def _rms(values: pd.Series) -> float:
    return float(np.sqrt(np.mean(values.to_numpy(float) ** 2)))
