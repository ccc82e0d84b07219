"""The test smile by the methods that Figure A lacks: 3R, turbo, and the approximate formula."""

from typing import Any

import pandas as pd

from roughvol.models.rfsv import Model
from roughvol.products.approximation import approximate_price
from roughvol.study.paper_sizes import RECOMMENDED_PATHS, paper_steps
from roughvol.study.simulate.batches import price_at
from roughvol.study.simulate.seeds import Settings, cell_rng
from roughvol.support.validation import Array


def other_methods(seed: int, settings: Settings, etas: list[float]) -> pd.DataFrame:
    """Implied volatilities and their errors. `settings` are those of `grid_error`.

    The approximation expands in eta, so it stands beside the default price at each of `etas`.
    """
    strikes, maturity, own_eta = settings["strikes"], settings["maturity"], settings["model"]["eta"]

    def simulated(method: str, eta: float, paths: int, **options: Any) -> pd.DataFrame:
        model = Model(**settings["model"] | {"eta": eta})
        rng = cell_rng(seed, "other methods", method, eta)
        result = price_at(model, settings, paths=paths, rng=rng, **options)
        errors = result.implied_vol_stderr, result.implied_vol_grid_error
        return _smile(method, eta, strikes, result.implied_vol, *errors)

    steps = paper_steps(settings["steps"], maturity)
    frames = [
        simulated("3r", own_eta, settings["paths"], steps=steps, scheme="3r"),
        simulated("turbo", own_eta, RECOMMENDED_PATHS, steps=steps, estimator="turbo"),
    ]
    for eta in sorted({*etas, own_eta}):
        formula = approximate_price(Model(**settings["model"] | {"eta": eta}), strikes, maturity)
        frames.append(_smile("approximation", eta, strikes, formula.implied_vol))
        frames.append(simulated("default", eta, settings["paths"]))
    return pd.concat(frames)


def _smile(
    method: str,
    eta: float,
    strikes: list[float],
    vols: Array,
    stderr: Array | float = 0.0,
    grid_error: Array | float = 0.0,
) -> pd.DataFrame:
    labels = {"method": method, "eta": eta, "strike": strikes}
    errors = {"implied_vol_stderr": stderr, "implied_vol_grid_error": grid_error}
    return pd.DataFrame(labels | {"implied_vol": vols} | errors)
