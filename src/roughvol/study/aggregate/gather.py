"""The step for experiments whose raw numbers are their results."""

import pandas as pd


def gather(raw: pd.DataFrame) -> pd.DataFrame:
    """Shards that need only be put together."""
    return raw
