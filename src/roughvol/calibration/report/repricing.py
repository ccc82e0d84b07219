"""The fitted model's volatility at each quote, on paths that the fit has not seen."""

import numpy as np
import pandas as pd

from roughvol.calibration.search.candidates import Task
from roughvol.calibration.search.smiles import ACCURATE_STRIKES, thin
from roughvol.models.base import BaseModel
from roughvol.products.european import price
from roughvol.support import parallel
from roughvol.support.validation import Array


def reprice(model: BaseModel, task: Task, seeds: list[int]) -> pd.DataFrame:
    """With the matched scheme a spline gives most strikes, unless their statuses differ."""
    expiries, options = task.chain.expiries, {"paths": task.paths, **task.method.arguments}
    nodes = ACCURATE_STRIKES if task.method.matched else None

    def smile(i: int) -> tuple[Array, Array, np.ndarray]:
        expiry, terms = expiries[i], {"kind": "otm", "rng": seeds[i], "threads": 1, **options}
        strikes, spline = thin(expiry, nodes)
        prices = price(model, strikes, expiry.maturity, **terms)
        if spline is not None and len(set(prices.status)) > 1:
            prices, spline = price(model, expiry.strikes, expiry.maturity, **terms), None
        if (missing := np.isnan(prices.implied_vol)).any():
            raise ValueError(
                f"the fit ended at a model with no volatility at maturity {expiry.maturity:g} "
                f"({prices.status[missing][0]}): check that maturities are in years, or try "
                "another start"
            )
        vol, stderr, status = prices.implied_vol, prices.implied_vol_stderr, prices.status
        if spline is None:
            return vol, stderr, status
        stderr = np.interp(expiry.strikes, strikes, stderr)
        return spline @ vol, stderr, np.full(len(stderr), status[0])

    smiles = parallel.run(smile, range(len(expiries))[::-1], task.threads)[::-1]
    vol, stderr, status = map(np.concatenate, zip(*smiles, strict=True))
    return pd.DataFrame({"model_vol": vol, "model_vol_stderr": stderr, "status": status})
