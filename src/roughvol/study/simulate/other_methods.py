"""The test smile by the methods that Figure A lacks: 3R, turbo, and the approximate formula."""

from typing import Any

import pandas as pd

from roughvol.models.rfsv import Model
from roughvol.products.approximation import approximate_price
from roughvol.products.results import ByStrike
from roughvol.study.paper_sizes import RECOMMENDED_PATHS, paper_steps
from roughvol.study.simulate.batches import price_at
from roughvol.study.simulate.seeds import Settings, cell_rng

_COLUMNS = ("implied_vol", "implied_vol_stderr", "implied_vol_grid_error")


def other_methods(seed: int, settings: Settings, etas: list[float]) -> pd.DataFrame:
    """Implied volatilities and their errors. `settings` are those of `grid_error`.

    The approximation expands in eta, so it stands beside the default price at each of `etas`.
    """
    strikes, maturity, own_eta = settings["strikes"], settings["maturity"], settings["model"]["eta"]

    def smile(method: str, eta: float, result: ByStrike) -> pd.DataFrame:
        labels = {"method": method, "eta": eta, "strike": strikes}
        # The approximation has neither noise nor a grid.
        return pd.DataFrame(labels | {name: getattr(result, name, 0.0) for name in _COLUMNS})

    def simulated(method: str, eta: float, paths: int, **options: Any) -> pd.DataFrame:
        model = Model(**settings["model"] | {"eta": eta})
        rng = cell_rng(seed, "other methods", method, eta)
        return smile(method, eta, price_at(model, settings, paths=paths, rng=rng, **options))

    steps = paper_steps(settings["steps"], maturity)
    frames = [
        simulated("3r", own_eta, settings["paths"], steps=steps, scheme="3r"),
        simulated("turbo", own_eta, RECOMMENDED_PATHS, steps=steps, estimator="turbo"),
    ]
    for eta in sorted({*etas, own_eta}):
        formula = approximate_price(Model(**settings["model"] | {"eta": eta}), strikes, maturity)
        frames.append(smile("approximation", eta, formula))
        frames.append(simulated("default", eta, settings["paths"]))
    return pd.concat(frames)
