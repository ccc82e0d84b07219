"""The fit on a named grid. This file is frozen, because there a seed keeps its numbers.

It has constants of its own, so that the search in continuous time is free to change. They mean
what their namesakes in `simulated.py` mean. The fits pinned in tests/released/ hold them.
"""

from functools import partial

import numpy as np

from roughvol.calibration.families.simulated import SimulatedCandidates
from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.anchors import AnchoredSmiles
from roughvol.calibration.search.candidates import Found, Task
from roughvol.calibration.search.objective import Objective
from roughvol.calibration.search.parameters import Parameters
from roughvol.calibration.search.priors import Priors
from roughvol.calibration.search.smiles import SimulatedSmiles, SmileNodes
from roughvol.calibration.search.solver import rough_optimum, solve
from roughvol.calibration.targets.base import Target
from roughvol.calibration.targets.vix import VixTarget
from roughvol.estimators.grids.choice import Grids
from roughvol.schemes.matched import MATCHED
from roughvol.schemes.method import Method

_CHEAP_STEPS, _CHEAP_STRIKES, _CHEAP_PATHS, _CHEAP_PATHS_IN_ALL = 64, 12, 2048, 2**15
_LONG_CHAIN, _ANCHORS, _ANCHOR_STRIKES, _ANCHOR_PATHS = 12, 8, 16, 8192
_SCOUTS, _SCOUT_PATHS, _ACCURATE_STRIKES, _THREADED = 6, 1024, 24, 2**18
_VIX_TOLERANCE, _STIFFNESS_WITH_VIX, _FREE_GAP, _FREE_GAP_WITH_VIX = 0.06, 0.12, 0.02, 0.03
_GAIN, _WIDE_GAIN = 1e-3, 1e-2


def search(candidates: SimulatedCandidates, task: Task) -> Found:
    expiries, quotes, matched = task.chain.expiries, len(task.chain.rows), task.method.matched
    knots, stiffness, free_gap = np.array(task.chain.forwards.maturities), 1.0, _FREE_GAP
    targets: list[Target] = []
    if task.vix is not None:
        vix = VixTarget(task.vix, quotes, candidates.vix_laws, _VIX_TOLERANCE, between=False)
        targets, knots = [vix], np.union1d(knots, vix.knots_beside(knots))
        stiffness, free_gap = np.sqrt(quotes) * _STIFFNESS_WITH_VIX, _FREE_GAP_WITH_VIX
    parameters = Parameters(candidates, expiries, knots)
    if not len(parameters.start):
        return Found(parameters.model(parameters.start))

    tight, start = candidates.tight_swaps(task, parameters, free_gap)
    targets += tight
    steps = _CHEAP_STEPS // 2 if matched and not candidates.is_mixture else _CHEAP_STEPS

    def copy(own: list[Expiry], paths: int, nodes: int = _CHEAP_STRIKES) -> SimulatedSmiles:
        return SimulatedSmiles(
            own,
            task.cheap_seeds,
            grids_for=partial(Grids.choose, method=Method(steps, MATCHED if matched else None)),
            paths=paths,
            nodes=nodes,
            threads=task.threads if paths * steps >= _THREADED else 1,
            progress=task.progress,
        )

    cheap: SmileNodes
    if len(expiries) > _LONG_CHAIN and targets:
        of_anchors = partial(copy, paths=_ANCHOR_PATHS, nodes=_ANCHOR_STRIKES)
        cheap = AnchoredSmiles(expiries, _ANCHORS, of_anchors, _CHEAP_STRIKES)
    else:
        paths = max(_CHEAP_PATHS, _CHEAP_PATHS_IN_ALL // len(expiries))
        cheap = copy(expiries, paths * (1 + candidates.is_mixture))
        if len(expiries) > _LONG_CHAIN and matched:  # Start at the best fit of a few expiries.
            few = [expiries[i] for i in np.linspace(0, len(expiries) - 1, _SCOUTS).astype(int)]
            own = Parameters(candidates, few)
            priors = Priors.of_steps(own, task.smoothing)
            scout = Objective(own, own.start, copy(few, _SCOUT_PATHS), few, priors)
            start = parameters.vector_of(own.values(rough_optimum(scout)))
    priors = Priors.of_steps(parameters, task.smoothing * stiffness)
    objective = Objective(parameters, start, cheap, expiries, priors, targets)
    accurate = task.accurate_smiles(task.paths, _ACCURATE_STRIKES if matched else None)
    gain = _WIDE_GAIN if targets else _GAIN
    return solve(objective, rough_optimum(objective), accurate, polish=matched, gain=gain)
