"""The search in continuous time among models whose smiles are simulated.

Three versions of the model take part. Scouts, the cheapest, find the start. A cheap copy gives the
solver its slopes, and the accurate model corrects that copy's level.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.anchors import AnchoredSmiles
from roughvol.calibration.search.candidates import Candidates, Found, Task
from roughvol.calibration.search.objective import STALE, Objective
from roughvol.calibration.search.parameters import Parameters, distinct_knots
from roughvol.calibration.search.priors import priors_for
from roughvol.calibration.search.smiles import ACCURATE_STRIKES, SimulatedSmiles, SmileNodes
from roughvol.calibration.search.solver import GAIN, ROUGH_GAIN, rough_optimum, solve
from roughvol.calibration.targets.base import Target
from roughvol.calibration.targets.swaps import FREE_GAP, SwapTarget, loose_swaps
from roughvol.calibration.targets.vix import CoarseLaw, VixTarget
from roughvol.engine.engines import engine_for
from roughvol.estimators.grids.choice import Grids
from roughvol.models.base import BaseModel
from roughvol.schemes.method import Method
from roughvol.support.validation import Array

# The cheap copy's steps, and its strikes in each expiry. It gives only slopes, so it can be coarse.
# A mixture, whose wings are noisier, takes twice the steps, and twice all paths but the anchors'.
_CHEAP_STEPS, _CHEAP_STRIKES = 32, 12
# The cheap copy's least paths for an expiry, and for a chain, whose expiries share them evenly.
_CHEAP_PATHS, _CHEAP_PATHS_IN_ALL = 2048, 2**15
_LONG_CHAIN = 12  # The most expiries that the copy prices one by one. Beyond, it prices anchors.
# The anchors, and the strikes of each. From a day to five years, neighbours are threefold apart.
_ANCHORS, _ANCHOR_STRIKES = 8, 16
_ANCHOR_PATHS = 8192  # All expiries share the anchors' noise, which makes most of the fit's own.
_SCOUTS, _SCOUT_PATHS = 6, 2048  # The scouts' anchors and paths: enough to tell a chain's shape.
# The move, in the parameters' scales, after which the scouts renew their Jacobian. It is above
# `STALE`, because they need only come near, which saves up to 40% of their pricings.
_SCOUTS_STALE = 0.25
_THREADED = 2**18  # With fewer paths times steps, an expiry's threads only queue for the lock.
# The least half-spread of a VIX option, as a volatility. It is eight times an index's: these
# volatilities are five times as high, and no model here follows them as closely. A smaller one buys
# a point on the VIX with a tenth of a point on the index.
_VIX_TOLERANCE = 0.042
# Beside VIX quotes, the least weight of a step in log v0, over the root of the number of the
# index's quotes. The futures would otherwise buy a few hundredths of a point with a zigzag.
_STIFFNESS_WITH_VIX = 0.025
# Beside VIX quotes, the half-width of a variance swap's free band, as a share of the swap. It is
# wider than usual because VIX options price more variance than the index's own do.
_FREE_GAP_WITH_VIX = 0.035
# With targets, a run ends at a step that gains less than this share of the loss. Such models have
# long, flat valleys, along which smaller gains only cost time.
_WIDE_GAIN = 1e-2
# The least gain of a scouts' step, as a share of the loss, where the fit leans to a tamer model. It
# is small, because they follow such a valley cheaply.
_TAMING_GAIN = 2e-3


@dataclass(frozen=True)
class SimulatedCandidates(Candidates):
    """A subclass needs only its `family` and its `ranges`."""

    @property
    def holds_swaps_tightly(self) -> bool:
        """Whether these models can hide variance from the quotes, on paths too rare to see."""
        return False

    def vix_laws(self, model: Any, starts: Array, edges: Array) -> list[CoarseLaw]:
        """For a family that fits the VIX: a law for each window, which is cut at `edges`."""
        raise ValueError(f"the family {self.family.name!r} fits the VIX, but gives no vix_laws")

    def own_targets(self, task: Task) -> list[Target]:
        return []

    def tight_swaps(
        self, task: Task, parameters: Parameters, free_gap: float
    ) -> tuple[list[Target], Array]:
        """The tight `SwapTarget` if it applies, and the start, whose curve then follows it."""
        target, first = SwapTarget.tight(task.swaps, free_gap), parameters.start
        if not (self.holds_swaps_tightly and task.hold_swaps and len(target.maturities)):
            return [], first
        if "v0" in self.start or not parameters.model(first).v0_is_forward_variance:
            return [target], first
        curve = target.smooth_curve(parameters.maturities)
        return [target], parameters.vector_of(parameters.values(first) | {"v0": curve})

    def search(self, task: Task) -> Found:
        expiries, quotes = task.chain.expiries, len(task.chain.rows)
        knots, least, free_gap = np.array(task.chain.forwards.maturities), 1.0, FREE_GAP
        targets: list[Target] = []
        if task.vix is not None:
            vix = VixTarget(task.vix, quotes, self.vix_laws, _VIX_TOLERANCE, between=True)
            targets, knots = [vix], np.union1d(knots, vix.knots_beside(knots))
            least, free_gap = np.sqrt(quotes) * _STIFFNESS_WITH_VIX, _FREE_GAP_WITH_VIX
        parameters = Parameters(self, expiries, distinct_knots(knots))
        if not len(parameters.start):
            return Found(parameters.model(parameters.start))

        tight, start = self.tight_swaps(task, parameters, free_gap)
        gain = _WIDE_GAIN if targets or tight else GAIN
        targets += [*tight, *loose_swaps(task.swaps, task.hold_swaps and parameters.knots > 0)]
        targets += self.own_targets(task)
        priors = priors_for(parameters, expiries, task.smoothing, least)
        scouts, cheap = self._copies(task)
        # From a mere guess, a mixture has a long and bent valley to follow.
        stale = STALE if self.is_mixture and not self.follows_a_fit else _SCOUTS_STALE
        scout = Objective(parameters, start, scouts, expiries, priors, targets, True, stale)
        first = parameters.values(start)
        others = [parameters.vector_of(first | each) for each in self.other_starts()]
        start = rough_optimum(scout, others, _TAMING_GAIN if self.tamest else ROUGH_GAIN)

        # With one component the copy's slopes make most of the noise, so fewer paths correct it.
        fewer = min(task.paths, max(task.paths // 2, _CHEAP_PATHS))
        accurate = task.accurate_smiles(task.paths if self.is_mixture else fewer, ACCURATE_STRIKES)
        objective = Objective(parameters, start, cheap, expiries, priors, targets, reweighs=True)
        return solve(objective, start, accurate, polish=True, gain=gain)

    def _copies(self, task: Task) -> tuple[SmileNodes, SmileNodes]:
        """The scouts, and the cheap copy."""
        expiries, twice = task.chain.expiries, 1 + self.is_mixture
        method = Method(_CHEAP_STEPS * twice)

        def grids_for(model: BaseModel, maturity: float) -> Grids:
            grids = Grids.choose(model, maturity, method)
            return replace(grids, scheme=engine_for(model).continuous_scheme)

        def copy(own: list[Expiry], paths: int, nodes: int) -> SimulatedSmiles:
            return SimulatedSmiles(
                own,
                task.cheap_seeds,
                grids_for=grids_for,
                paths=paths,
                cache={},
                nodes=nodes,
                threads=task.threads if paths * _CHEAP_STEPS * twice >= _THREADED else 1,
                progress=task.progress,
            )

        if len(expiries) <= _LONG_CHAIN:
            paths = max(_CHEAP_PATHS, _CHEAP_PATHS_IN_ALL // len(expiries))
            scouts = copy(expiries, _SCOUT_PATHS * twice, _CHEAP_STRIKES)
            return scouts, copy(expiries, paths * twice, _CHEAP_STRIKES)
        of_scouts = partial(copy, paths=_SCOUT_PATHS * twice, nodes=_ANCHOR_STRIKES)
        of_anchors = partial(copy, paths=_ANCHOR_PATHS, nodes=_ANCHOR_STRIKES)
        return (
            AnchoredSmiles(expiries, _SCOUTS, of_scouts, _CHEAP_STRIKES),
            AnchoredSmiles(expiries, _ANCHORS, of_anchors, _CHEAP_STRIKES),
        )
