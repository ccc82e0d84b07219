"""Why turbo fails near rho = 0."""

from collections import defaultdict

import pandas as pd

from roughvol.estimators.paper.turbo import fit_turbo
from roughvol.models.rfsv import Model
from roughvol.study.simulate.batches import by_batch
from roughvol.study.simulate.same_paths import call_batches
from roughvol.study.simulate.seeds import Settings, cell_rng


def turbo_failure(seed: int, settings: Settings) -> pd.DataFrame:
    """The parts of turbo's price in the failing batches of `boxes`, in units of the forward."""
    columns = defaultdict(list)
    rng = cell_rng(seed, "boxes", "failing")
    for problem, sums in call_batches(Model(**settings["failing"]), settings, rng):
        fit = fit_turbo(problem, sums)
        for name in ("conditional_mean", "control_mean", "control_expectation", "omega"):
            columns[name].append(getattr(fit, name))
    return by_batch(settings["strikes"], columns)
