"""Why turbo fails near rho = 0."""

import pandas as pd


def turbo_failure(raw: pd.DataFrame) -> pd.DataFrame:
    """For each batch, how much of the control's mean the sample saw, and turbo's correction."""
    return raw[["batch", "strike", "omega"]].assign(
        seen=raw["control_mean"] / raw["control_expectation"],
        correction=raw["omega"]
        * (raw["control_mean"] - raw["control_expectation"])
        / raw["conditional_mean"],
    )
