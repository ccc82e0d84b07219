"""The search for a `Model`: which cheap copy the solver gets, and what it is held to."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.anchors import AnchoredSmiles
from roughvol.calibration.search.family import Family, Found, Task
from roughvol.calibration.search.parameters import Parameters, distinct_knots
from roughvol.calibration.search.priors import Priors, priors_for, unnoticed_residual
from roughvol.calibration.search.smiles import ACCURATE_STRIKES, SimulatedSmiles, SmileNodes, Smiles
from roughvol.calibration.search.solver import (
    GAIN,
    ROUGH_GAIN,
    ROUGHLY_STALE,
    STALE,
    Objective,
    carry_curve,
    rough_optimum,
    solve,
)
from roughvol.calibration.search.uncertainty import conclude
from roughvol.calibration.targets import swaps
from roughvol.calibration.targets.base import Target
from roughvol.calibration.targets.crashes import CrashTarget
from roughvol.calibration.targets.vix import VixTarget
from roughvol.engine.engines import engine_for
from roughvol.estimators.grids.choice import Grids
from roughvol.models.rfsv import Model
from roughvol.schemes.matched import MATCHED
from roughvol.schemes.method import Method

# The cheap copy gives only slopes, and the accurate model mends its level, so it can be coarse.
_CHEAP_STEPS, _CHEAP_STRIKES = 64, 12
_CHEAP_PATHS = 2048  # For each expiry, or their share of the next number if that is more.
_CHEAP_PATHS_IN_ALL = 2**15
_LONG_CHAIN = 12  # With more expiries, a few stand for the others.
_ANCHORS, _ANCHOR_STRIKES = 8, 16  # From a day to five years, neighbours are then threefold apart.
_ANCHOR_PATHS = 8192  # All expiries share their noise, which then makes most of the fit's own.
_SCOUTS = 6  # Enough to tell the shape of a long chain.
_SCOUT_PATHS = 2048
_THREADED = 2**18  # With fewer path-steps an expiry, threads only queue for the interpreter.
# The futures weigh as much as all of the index's quotes, and would buy a few hundredths of a point
# with a curve that zigzags. So each step weighs at least this many roots of their number. A named
# grid has no other prior on its curve, and needs more.
_WITH_VIX, _WITH_VIX_ON_A_GRID = 0.025, 0.12
# The wider models have long, flat valleys, along which smaller gains in the loss only cost time.
_WIDE_GAIN = 1e-2
_TAMING_GAIN = 2e-3  # The way to a tamer mixture leads along such a valley, where scouts are cheap.


def search(family: Family, task: Task, plain: bool, mixed: bool) -> Found:
    """`plain` says that the family is rough Bergomi's, and `mixed` that it is of mixtures."""
    expiries, matched, continuous = task.chain.expiries, task.method.matched, task.method.continuous
    targets: list[Target] = []
    knots, least, free_gap = np.array(task.chain.forwards.maturities), 1.0, swaps.FREE_GAP
    if task.vix is not None:
        vix = VixTarget(task.vix, len(task.chain.rows), between=continuous)
        targets.append(vix)
        knots = np.union1d(knots, vix.knots_beside(knots))
        least = np.sqrt(len(task.chain.rows)) * (_WITH_VIX if continuous else _WITH_VIX_ON_A_GRID)
        free_gap = swaps.FREE_GAP_WITH_VIX if continuous else swaps.FREE_GAP_WITH_VIX_ON_A_GRID
    parameters = Parameters(family, expiries, distinct_knots(knots) if continuous else knots)
    if not len(parameters.start):
        return Found(parameters.model(parameters.start))

    tight = swaps.SwapTarget.tight(task.swaps, free_gap)
    if not plain and task.hold_swaps and len(tight.maturities):
        targets.append(tight)
        if "v0" not in family.start and family.first_values()["alpha"] == 1:
            curve = tight.smooth_curve(parameters.maturities)
            parameters.start_from(parameters.values(parameters.start) | {"v0": curve})
    gain, copies = _WIDE_GAIN if targets else GAIN, _CheapCopies(task, mixed)
    if continuous:
        objective = _in_continuous_time(parameters, copies, targets, least)
    else:
        objective = _on_a_grid(parameters, copies, targets, least)
    # With one component the copy's slopes make most of the noise, so fewer paths mend its level.
    fewer = min(task.paths, max(task.paths // 2, _CHEAP_PATHS))
    accurate = SimulatedSmiles(
        expiries,
        task.accurate_seeds,
        grids_for=partial(Grids.choose, method=task.method),
        paths=fewer if continuous and not mixed else task.paths,
        nodes=ACCURATE_STRIKES if matched else None,
        threads=task.threads,
        progress=task.progress,
    )
    return conclude(objective, *solve(objective, accurate, matched, gain, is_near=continuous))


def _in_continuous_time(
    parameters: Parameters, copies: "_CheapCopies", targets: list[Target], least: float
) -> Objective:
    """With all priors. A still cheaper copy finds its start."""
    task, family, expiries = copies.task, parameters.family, copies.task.chain.expiries
    priors_of = partial(priors_for, expiries=expiries, smoothing=task.smoothing, least=least)
    priors = priors_of(parameters)
    targets = targets + swaps.loose_swaps(task, parameters)
    if family.tamest:
        targets.append(CrashTarget(unnoticed_residual(expiries), min(expiries[-1].maturity, 1)))
    if len(expiries) > _LONG_CHAIN:
        scouts = partial(copies.of, paths=_SCOUT_PATHS * (1 + copies.mixed), nodes=_ANCHOR_STRIKES)
        rough: SmileNodes = AnchoredSmiles(expiries, _SCOUTS, scouts, _CHEAP_STRIKES)
        cheap: SmileNodes = AnchoredSmiles(expiries, _ANCHORS, copies.of_anchors, _CHEAP_STRIKES)
    else:
        rough, cheap = copies.of(expiries, _SCOUT_PATHS * (1 + copies.mixed)), copies.of(expiries)
    is_there = family.follows_a_fit and carry_curve(
        parameters, rough, expiries, priors_of, targets, reweighs=True
    )
    if copies.mixed or not is_there:  # Later runs are too short for a mixture's flat valleys.
        first = parameters.values(parameters.start)
        others = [parameters.vector_of(first | each) for each in family.other_starts()]
        # From a mere guess, a mixture has a long and bent valley to follow.
        stale = STALE if copies.mixed and not family.follows_a_fit else ROUGHLY_STALE
        scout = Objective(parameters, rough, expiries, priors, targets, reweighs=True, stale=stale)
        gain = _TAMING_GAIN if family.tamest else ROUGH_GAIN
        parameters.start = rough_optimum(scout, others, gain)
    return Objective(parameters, cheap, expiries, priors, targets, reweighs=True)


def _on_a_grid(
    parameters: Parameters, copies: "_CheapCopies", targets: list[Target], least: float
) -> Objective:
    """A named grid keeps its seeds' numbers, and so the loss and the copies that gave them."""
    task, expiries = copies.task, copies.task.chain.expiries
    cheap: SmileNodes
    if len(expiries) > _LONG_CHAIN and targets:
        cheap = AnchoredSmiles(expiries, _ANCHORS, copies.of_anchors, _CHEAP_STRIKES)
    else:
        if len(expiries) > _LONG_CHAIN and task.method.matched:
            _scout(parameters, task, copies)
        cheap = copies.of(expiries)
    priors = Priors.of_steps(parameters, task.smoothing * least)
    return Objective(parameters, cheap, expiries, priors, targets)


@dataclass(frozen=True)
class _CheapCopies:
    task: Task
    mixed: bool

    def of(self, expiries: list[Expiry], paths: int = 0, nodes: int = _CHEAP_STRIKES) -> Smiles:
        task, steps = self.task, _CHEAP_STEPS
        if not paths:  # A mixture's wings are twice as noisy.
            paths = max(_CHEAP_PATHS, _CHEAP_PATHS_IN_ALL // len(expiries)) * (1 + self.mixed)
        if task.method.matched and not self.mixed:
            steps //= 2
        method = Method(steps, MATCHED if task.method.matched else None)

        def grids_for(model: Model, maturity: float) -> Grids:
            grids = Grids.choose(model, maturity, method)
            if not task.method.continuous:
                return grids
            # No seeded numbers are promised, so the shorter recursion of continuous time serves.
            return replace(grids, scheme=engine_for(model).continuous_scheme)

        return SimulatedSmiles(
            expiries,
            task.cheap_seeds,
            grids_for=grids_for,
            paths=paths,
            cache={} if task.method.continuous else None,
            nodes=nodes,
            threads=task.threads if paths * steps >= _THREADED else 1,
            progress=task.progress,
        )

    def of_anchors(self, anchors: list[Expiry]) -> Smiles:
        return self.of(anchors, _ANCHOR_PATHS, _ANCHOR_STRIKES)


def _scout(parameters: Parameters, task: Task, copies: _CheapCopies) -> None:
    """Move the start to the best fit of a few expiries."""
    expiries = task.chain.expiries
    few = [expiries[i] for i in np.linspace(0, len(expiries) - 1, _SCOUTS).astype(int)]
    own = Parameters(parameters.family, few)
    scout = Objective(
        own, copies.of(few, _CHEAP_PATHS // 2), few, Priors.of_steps(own, task.smoothing)
    )
    parameters.start_from(own.values(rough_optimum(scout)))
