"""The evidence for each place where we read the paper differently from its print."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import hyp2f1

from roughvol.models.rfsv import Model
from roughvol.products.european import price
from roughvol.schemes import SCHEMES
from roughvol.study.aggregate.tables import expected_error
from roughvol.study.report import printed
from roughvol.study.report.scores import PUBLISHED_BATCHES, PUBLISHED_PATHS, SPREAD
from roughvol.study.simulate.seeds import cell_rng

Evidence = Iterator[tuple[str, float]]
_HURST, _STEPS = 0.05, 1008  # The first block of Table 1.
_BATCHES_IN_TEXT = 30
_KERNEL_HURST, _LONG = 0.4, 2.0  # An H at which the printed kernel has a variance; a time but 1.
READINGS = ["cholesky", "hybrid", "rdonsker", "rdonsker-left", "cholesky-fbm"]


def evidence(
    tables: pd.DataFrame, smiles: pd.DataFrame, sweep: pd.DataFrame, seed: int, paths: int
) -> pd.DataFrame:
    """Named numbers, which the report's errata quote."""
    rows = [*_smiles(smiles, seed, paths), *laws(), *_tables(tables), *_sweep(sweep), *_guard()]
    return pd.DataFrame(rows, columns=["quantity", "value"])


def _smiles(published: pd.DataFrame, seed: int, paths: int) -> Evidence:
    """McCrickerd and Pakkanen's skewed smile under each reading, in volatility points."""
    rows = published[(published["quantity"] == "implied_vol") & (published["rho"] < 0)]
    rows = rows[rows["source"] == rows["source"].iloc[0]].sort_values("strike")
    first, strikes, noise = rows.iloc[0], rows["strike"].to_numpy(), 0.0
    yield from ((f"smile_published_{i}", 100 * vol) for i, vol in enumerate(rows["value"]))
    readings = {name: (name, first["v0"]) for name in READINGS}
    for name, (scheme, v0) in (readings | {"volatility": ("hybrid", first["v0"] ** 2)}).items():
        eta = first["eta"] * (2 if name == "volatility" else 1)  # The square of the process.
        alpha = 0.5 if name == "volatility" else 1.0
        result = price(
            Model(v0, eta, first["rho"], first["hurst"], alpha),
            strikes,
            first["maturity"],
            steps=int(first["steps"]),
            paths=paths,
            scheme=scheme,
            rng=cell_rng(seed, "errata", name),
            threads=1,
        )
        yield from ((f"smile_{name}_{i}", 100 * vol) for i, vol in enumerate(result.implied_vol))
        if name in readings:
            noise = max(noise, 100 * result.implied_vol_stderr.max())
    yield "smile_stderr", noise
    yield "smile_steps", first["steps"]
    yield "drift_loss", 1 - np.exp(-(first["rho"] ** 2) * first["v0"] / 2)


def laws() -> Evidence:
    """The evidence that needs no simulation."""
    h, s = _HURST, 0.5
    yield from {"hurst": h, "steps": _STEPS}.items()
    yield "covariance_fbm", (s ** (2 * h) + 1 - (1 - s) ** (2 * h)) / 2
    yield "covariance_volterra", 2 * h / (h + 0.5) * s ** (h + 0.5) * hyp2f1(1, 0.5 - h, h + 1.5, s)
    yield "leverage_exact", np.sqrt(2 * h) / (h + 0.5)
    for name in ("hybrid", "rdonsker", "rdonsker-left"):
        linear = SCHEMES[name].linear_map(h, _STEPS)
        yield f"variance_{name}", linear.variance[-1] / _STEPS ** (2 * h)
        yield f"leverage_{name}", linear.weights.sum() / _STEPS ** (h + 0.5)
    yield "variance_hybrid_printed", printed.hybrid_variance(h, _STEPS, _STEPS)
    yield "variance_hybrid_exchanged", printed.hybrid_variance(h, _STEPS, _STEPS, exchanged=True)
    yield "variance_hybrid_start", printed.hybrid_variance(h, _STEPS, 0, exchanged=True)
    yield from {"long_maturity": _LONG, "variance_long": _LONG ** (2 * h)}.items()
    h = _KERNEL_HURST
    yield from {"kernel_hurst": h, "kernel_exact": _LONG ** (2 * h)}.items()
    yield "kernel_printed", printed.molchan_golosov_variance(h, _LONG, h - 0.5)
    yield "kernel_corrected", printed.molchan_golosov_variance(h, _LONG, 0.5 - h)


def _tables(published: pd.DataFrame) -> Evidence:
    expected = published["q"].map(lambda q: expected_error(q, PUBLISHED_PATHS))
    yield "row0_published", published.loc[published["q"] == 0, "mean_abs_error"].mean()
    yield "row0_expected", expected_error(0, PUBLISHED_PATHS)
    yield "cells", len(published)
    for name, batches in (("caption", PUBLISHED_BATCHES), ("text", _BATCHES_IN_TEXT)):
        z = (published["mean_abs_error"] / expected - 1) / np.sqrt(SPREAD / batches)
        yield f"batches_{name}", batches
        yield f"spread_{name}", np.sqrt(np.mean(z**2))


def _guard() -> Evidence:
    """A counterexample, with a seed picked for it, to the guard's promised upper bound."""
    model: dict[str, Any] = {"v0": 1.0, "eta": 0.18, "rho": -0.01, "hurst": 0.22}
    run: dict[str, Any] = {"maturity": 2, "steps": 50, "paths": 300, "rng": 372}
    strikes = np.arange(5, 17) / 10
    calls = price(
        Model(**model), strikes, scheme="hybrid", estimator="modified-turbo", threads=1, **run
    )
    yield from ((f"guard_{name}", value) for name, value in (model | run).items())
    yield from {"guard_first_strike": strikes[0], "guard_last_strike": strikes[-1]}.items()
    yield "guard_price", calls.price.max()


def _sweep(sweep: pd.DataFrame) -> Evidence:
    turbo = sweep[sweep["estimator"] == "turbo"]
    yield "factors_negative", (turbo["variance_factor"] < 0).mean()
    yield "factors_below_one", (turbo["variance_factor"] < 1).mean()
    yield "prices_not_above_spot", (turbo["mean"] <= 1).mean()
