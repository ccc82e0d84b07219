"""The paper's pricing experiments: Figures 4 to 11, and the paths that a price needs."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.special import ndtri

from roughvol.estimators.classic import conditional, standard
from roughvol.estimators.turbo import fit_turbo, modified_turbo, turbo
from roughvol.model import Model
from roughvol.study.simulate.batches import by_batch, call_batches
from roughvol.study.simulate.draws import parameter_sets
from roughvol.study.simulate.seeds import Settings, cell_rng

_ESTIMATORS = {
    "standard": standard,
    "conditional": conditional,
    "turbo": turbo,
    "modified-turbo": modified_turbo,
}


def batch_prices(model: Model, settings: Settings, rng: np.random.SeedSequence) -> pd.DataFrame:
    """Each estimator's calls in each batch, all from the same paths."""
    unit = model.forward(settings["maturity"]) * model.discount(settings["maturity"])
    columns: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for problem, sums in call_batches(model, settings, rng):
        none = np.zeros(len(problem.strikes), dtype=bool)
        for name, estimator in _ESTIMATORS.items():
            estimate = estimator(problem, sums)
            columns[name]["price"].append(unit * (estimate.time_value + problem.intrinsic))
            columns[name]["stderr"].append(unit * estimate.stderr)
            columns[name]["replaced"].append(estimate.doubts.get("replaced-by-standard", none))
    frames = [
        by_batch(settings["strikes"], c).assign(estimator=name) for name, c in columns.items()
    ]
    return pd.concat(frames, ignore_index=True)


def boxes(seed: int, settings: Settings) -> pd.DataFrame:
    """Batches of prices where turbo works (Figure 4), and where it fails (Figures 5 and 10)."""
    return pd.concat(
        batch_prices(Model(**settings[case]), settings, cell_rng(seed, "boxes", case)).assign(
            case=case
        )
        for case in ("benign", "failing")
    )


def turbo_parts(seed: int, settings: Settings) -> pd.DataFrame:
    """The parts of turbo's price in the failing batches of `boxes`, in units of the forward."""
    columns = defaultdict(list)
    rng = cell_rng(seed, "boxes", "failing")
    for problem, sums in call_batches(Model(**settings["failing"]), settings, rng):
        fit = fit_turbo(problem, sums)
        for name in ("conditional_mean", "control_mean", "control_expectation", "omega"):
            columns[name].append(getattr(fit, name))
    return by_batch(settings["strikes"], columns)


def sweep(seed: int, settings: Settings, draws: list[int]) -> pd.DataFrame:
    """`batch_prices` for the parameter sets of `range(*draws)`."""
    return pd.concat(
        batch_prices(model, own, cell_rng(seed, "sweep", labels["draw"], model.alpha)).assign(
            **labels
        )
        for labels, model, own in parameter_sets(seed, settings, draws)
    )


def sample_size(seed: int, settings: Settings) -> pd.DataFrame:
    """The paths that bring a price within the tolerance, for the model and for it at H = 1/2.

    They follow from the spread of one large sample. Strikes scale with the spot.
    """
    frames, quantile = [], ndtri((1 + settings["confidence"]) / 2)
    for hurst in sorted({settings["model"]["hurst"], 0.5}):
        model = Model(**settings["model"] | {"hurst": hurst})
        prices = batch_prices(model, settings | {"batches": 1}, cell_rng(seed, "size", hurst))
        for spot in settings["spots"]:
            scale = spot / model.spot
            spread = scale * prices["stderr"] * np.sqrt(settings["paths"])
            columns = {
                "hurst": hurst,
                "spot": spot,
                "estimator": prices["estimator"],
                "moneyness": prices["strike"] / model.spot,
                "price": scale * prices["price"],
                "path_std": spread,
                "paths_needed": np.ceil((quantile * spread / settings["tolerance"]) ** 2),
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
