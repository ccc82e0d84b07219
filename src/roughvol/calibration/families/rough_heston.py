"""The family of rough Heston models, whose smiles come from the transform.

The Riccati equation knows neither the maturity nor the curve, so one solution serves every expiry.
psi is linear in the curve's pieces, which gives their slopes exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.calibration.search.candidates import Candidates, Found, Range, Task
from roughvol.calibration.search.objective import Objective
from roughvol.calibration.search.parameters import Parameters, distinct_knots
from roughvol.calibration.search.priors import priors_for
from roughvol.calibration.search.smiles import ACCURATE_STRIKES, Bump, Smiles
from roughvol.calibration.search.solver import rough_optimum, solve
from roughvol.calibration.targets.base import overlaps
from roughvol.calibration.targets.falls import FallTarget, first_impossible_horizon, in_small_steps
from roughvol.calibration.targets.swaps import loose_swaps
from roughvol.engine.heston import fourier, riccati
from roughvol.engine.heston.riccati import Complex
from roughvol.engine.heston.transform import Rule, doublings_for
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.families.rough_heston import ROUGH_HESTON
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import Array

RANGES = {
    "hurst": Range(0.01, 0.5, 0.15, 0.2),
    "nu": Range(0.01, 8.0, 0.4, 0.5),
    "rho": Range(-0.995, 0.995, -0.6, 0.5),
    "reversion": Range(0.0, 30.0, 0.5, 2.0),
}
_ORDER = 6  # The order of the Riccati equation's mesh. Volatilities are then right to about 1e-6.
# The most pieces of a fixed curve that the search prices exactly, since its work grows with them.
# A finer curve, or a function, is averaged over about as many equal steps.
_MOST_KNOTS = 128


@dataclass(frozen=True)
class RoughHestonCandidates(Candidates):
    family = ROUGH_HESTON

    @property
    def ranges(self) -> dict[str, Range]:
        return RANGES

    def search(self, task: Task) -> Found:
        expiries = task.chain.expiries
        smiles = TransformSmiles(
            expiries, threads=1, progress=task.progress, nodes=ACCURATE_STRIKES
        )
        parameters = Parameters(self, expiries, distinct_knots(smiles.maturities))
        if not len(parameters.start):
            model = parameters.model(parameters.start)
            return Found(model, impossible_horizon=first_impossible_horizon(model))
        targets = loose_swaps(task.swaps, task.hold_swaps and parameters.knots > 0)
        if for_paths := parameters.knots > 1 and task.smoothing > 0:
            targets.append(FallTarget(parameters.maturities, len(task.chain.rows)))
        priors = priors_for(parameters, expiries, task.smoothing)
        objective = Objective(parameters, parameters.start, smiles, expiries, priors, targets)
        found = solve(objective, rough_optimum(objective), smiles, polish=True)
        model, horizon = found.model, first_impossible_horizon(found.model)
        if for_paths and horizon:
            model = model.changed(v0=in_small_steps(model.v0))
            horizon = first_impossible_horizon(model)
        # Nothing is simulated, so no parameter has a Monte Carlo error.
        return found._replace(model=model, stderr={}, impossible_horizon=horizon)


class _Exponents(NamedTuple):
    """An expiry's psi is Σ levels · its row of `weights`, against `forcing`."""

    model: RoughHeston
    edges: Array  # Of the curve's pieces, which are also cut at each expiry.
    levels: Array
    weights: Array  # (expiries, pieces, nodes)
    forcing: Array  # f + reversion h, as from `riccati.solve`.


class TransformSmiles(Smiles):
    _last: _Exponents | None = None

    def time_values(self, model: RoughHeston, i: int, bump: Bump | None) -> Array:
        _, _, levels, weights, forcing = self._exponents(model)
        return self._invert(i, riccati.integrate(levels @ weights[i], forcing))[0][None]

    def curve_slopes(self, model: RoughHeston, sample: Array) -> tuple[Array, Array]:
        """The effect of each piece's log v0, and the weights that leave those as they are."""
        _, edges, levels, weights, forcing = self._exponents(model)
        values, slopes = [], []
        for i, own in enumerate(weights):
            parts = riccati.integrate(levels[:, None] * own, forcing)
            value, terms = self._invert(i, parts.sum(axis=0))
            values.append(value)
            slopes.append(-(terms @ parts[:, : terms.shape[1]].T).real)
        prices = np.concatenate(values)
        in_price = self._floor.slopes(prices, self._floor.vols(prices))
        assert isinstance(model.v0, PiecewiseConstant)
        in_piece = overlaps(edges, np.array(model.v0.times)) / np.diff(edges)[:, None]
        mixing = np.repeat(in_piece[:, None], len(weights), axis=1)
        return self._at_quotes(in_price[:, None] * np.vstack(slopes)).T[:, None], mixing

    def _exponents(self, model: RoughHeston) -> _Exponents:
        if self._last is not None and self._last.model is model:
            return self._last
        maturities, horizon = self.maturities, float(self.maturities[-1])
        knots = np.append(0, maturities)
        if isinstance(model.v0, PiecewiseConstant) and len(model.v0.times) <= _MOST_KNOTS:
            knots = np.union1d(knots, np.minimum(model.v0.times, horizon))
        elif callable(model.v0):
            knots = np.union1d(knots, np.linspace(0, horizon, _MOST_KNOTS))
        levels = model.step_variances(knots)
        totals = np.cumsum(levels * np.diff(knots))[np.searchsorted(knots, maturities) - 1]
        # The shortest expiry mostly needs the highest frequencies, and at times the longest.
        doublings = max(doublings_for(model, maturities[i], totals[i]) for i in (0, -1))
        mesh, (f, h) = Rule.of(model, horizon, doublings, 1).solve(model, horizon, _ORDER)
        running = mesh.integrals(np.maximum(maturities[:, None] - knots, 0))
        weights = running[:, :-1] - running[:, 1:]
        self._last = _Exponents(model, knots, levels, weights, f + model.reversion * h)
        return self._last

    def _invert(self, i: int, psi: Complex) -> tuple[Array, Complex]:
        """An expiry's prices, and the integral's terms at the frequencies that count."""
        grid = fourier.worth_summing(psi)
        terms, _ = fourier.weights(grid, psi[: len(grid.x)], self.strikes[i])
        return np.maximum(np.minimum(self.strikes[i], 1) - terms.real.sum(axis=1), 0), terms
