"""The statistics of `boxes`, for each other maturity and rate."""

import pandas as pd

from roughvol.study.aggregate.boxes import boxes

SETTING = ["maturity", "rate", "batches"]


def sensitivity(raw: pd.DataFrame, shown: int) -> pd.DataFrame:
    frames = [
        boxes(prices, shown)[1].assign(**dict(zip(SETTING, setting, strict=True)))
        for setting, prices in raw.groupby(SETTING)
    ]
    return pd.concat(frames) if frames else pd.DataFrame(columns=SETTING)
