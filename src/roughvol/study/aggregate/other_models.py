"""Turbo under other models: statistics over the batches of each price."""

import pandas as pd

CELL = ["model", "case", "rho", "strike"]
COLUMNS = [
    *CELL,
    *"estimator batches mean variance reference reference_stderr lost_mass variance_factor".split(),
    "reference_grid_error",
]


def other_models(raw: pd.DataFrame) -> pd.DataFrame:
    """`variance_factor` is the variance over standard's, as in the sweep."""
    cells = raw.groupby([*CELL, "estimator"], sort=False).agg(
        batches=("price", "size"),
        mean=("price", "mean"),
        variance=("price", "var"),
        reference=("reference", "first"),
        reference_stderr=("reference_stderr", "first"),
        lost_mass=("lost_mass", "first"),
        reference_grid_error=("reference_grid_error", "first"),
    )
    plain = cells["variance"].xs("standard", level="estimator").rename("plain")
    cells = cells.reset_index().join(plain, on=CELL)
    return cells.assign(variance_factor=cells["variance"] / cells["plain"])[COLUMNS]
