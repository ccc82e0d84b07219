"""The batches of `boxes` across rho, under the models that the paper leaves for later."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol.models.kernels import FractionalOU, GammaKernel
from roughvol.models.rfsv import Model
from roughvol.models.rough_heston import RoughHeston
from roughvol.study.simulate.batches import price_at, price_calls
from roughvol.study.simulate.same_paths import batch_prices
from roughvol.study.simulate.seeds import Settings, cell_rng


def other_models(
    seed: int,
    settings: Settings,
    name: str,
    rhos: list[float],
    reversion: float,
    batches: int,
    reference_paths: int,
) -> pd.DataFrame:
    """One model's batches beside their references. `settings` are those of `boxes`.

    Each model has its default scheme, which is hybrid for all but rough Heston.
    """
    frames, own = [], settings | {"batches": min(batches, settings["batches"])}
    for case in ("benign", "failing"):
        for rho in rhos:
            model = counterpart(name, Model(**settings[case] | {"rho": rho}), reversion)
            cell = "other models", name, case, rho
            prices = batch_prices(model, own, cell_rng(seed, *cell), scheme=None)
            references = _references(model, own, reference_paths, cell_rng(seed, *cell, "long"))
            labels = {"model": name, "case": case, "rho": rho}
            frames.append(prices.merge(references, on="strike").assign(**labels))
    return pd.concat(frames)


def counterpart(name: str, bergomi: Model, reversion: float) -> Model | RoughHeston:
    """The model whose variance starts as that of `bergomi` does, and is then pulled back."""
    if name == "rough-heston":
        v0, hurst = float(bergomi.mean_variance(np.zeros(1))[0]), bergomi.hurst
        # At first both variances move by a multiple of ∫ (t - s)^(H - 1/2) dW. These are equal.
        nu = bergomi.eta * math.sqrt(2 * hurst * v0) * math.gamma(hurst + 0.5)
        return RoughHeston(
            v0, nu, bergomi.rho, hurst, reversion, spot=bergomi.spot, rate=bergomi.rate
        )
    kernels = {
        "rough-bergomi": None,
        "fractional-ou": FractionalOU(reversion),
        "gamma": GammaKernel(reversion),
    }
    return replace(bergomi, kernel=kernels[name])


def _references(
    model: Model | RoughHeston, settings: Settings, paths: int, rng: np.random.SeedSequence
) -> pd.DataFrame:
    """Rough Heston's come from its characteristic function, the others' from a run of `auto`."""
    if isinstance(model, RoughHeston):
        calls = price_at(model, settings).to_frame()
    else:
        calls = price_calls(model, settings, paths=paths, rng=rng)
    names = {
        "price": "reference",
        "stderr": "reference_stderr",
        "grid_error": "reference_grid_error",
    }
    return calls[["strike", *names, "lost_mass"]].rename(columns=names)
