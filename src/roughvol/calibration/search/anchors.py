"""The smiles of many expiries from those of a few, which is all that a cheap copy needs.

In units of the root of its total variance, a model's smile changes slowly with the maturity. So a
few anchors are priced, and each expiry takes the shape between its two neighbours at its own level.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.smiles import Bump, SmileNodes, Smiles
from roughvol.models import curves
from roughvol.support.validation import Array

# A spline is trusted this far past its last node, in asinh(standard deviations). Anchors cover
# their neighbours' strikes at the market's levels, and the model's differ only a little.
_MARGIN = 0.2
_POOLED = 64  # The strikes of an anchor's pooled smile, which `thin` brings down to its nodes.


class AnchoredSmiles(SmileNodes):
    """`smiles_of` makes the `Smiles` of at most `count` anchors."""

    shares_paths = True

    def __init__(
        self,
        expiries: Sequence[Expiry],
        count: int,
        smiles_of: Callable[[list[Expiry]], Smiles],
        nodes: int,
    ) -> None:
        super().__init__(expiries, nodes)
        logs = np.log(self.maturities)
        # Halfway between even steps in log T and in rank, so that crowded expiries get more.
        places = (logs - logs[0]) / (logs[-1] - logs[0]) + np.linspace(0, 1, len(logs))
        self._chosen = np.unique(np.abs(places - np.linspace(0, 2, count)[:, None]).argmin(axis=1))
        hats = np.eye(len(self._chosen))
        weights = np.array([np.interp(logs, logs[self._chosen], hat) for hat in hats])
        self._anchors = smiles_of(
            [
                _pooled(expiries[i], [expiries[j] for j in np.flatnonzero(served).tolist()])
                for i, served in zip(self._chosen, weights, strict=True)
            ]
        )
        self._owner = np.repeat(range(len(expiries)), [len(each) for each in self.strikes])
        self._weights = weights[:, self._owner]

    def at_nodes(self, model: Any, bump: Bump | None) -> Array:
        totals = np.cumsum(
            curves.on_grid(model.v0, np.append(0, self.maturities))[:-1]
            * np.diff(self.maturities, prepend=0)
        )
        stdevs, levels = np.sqrt(totals), np.sqrt(totals / self.maturities)
        wanted = np.arcsinh(np.log(self._terms[0]) / stdevs[self._owner])
        priced = self._anchors.at_nodes(model, bump)
        shapes = np.zeros((len(priced), len(wanted)))
        terms = self._chosen, self._anchors.strikes, self._anchors.split(priced), self._weights
        for i, strikes, vols, weights in zip(*terms, strict=True):
            known = np.arcsinh(np.log(strikes) / stdevs[i])
            spline = make_interp_spline(known, vols / levels[i], axis=1, check_finite=False)
            near = weights > 0
            inside = np.clip(wanted[near], known[0] - _MARGIN, known[-1] + _MARGIN)
            shapes[:, near] += weights[near] * spline(inside)
        return shapes * levels[self._owner]


def _pooled(anchor: Expiry, served: list[Expiry]) -> Expiry:
    """A smile at the anchor's maturity and level, that spans those of the `served` expiries."""
    stdev = anchor.at_the_money * np.sqrt(anchor.maturity)
    distances = np.concatenate(
        [np.log(each.strikes) / (each.at_the_money * np.sqrt(each.maturity)) for each in served]
    )
    shapes = np.concatenate([each.vols / each.at_the_money for each in served])
    order = np.argsort(distances)
    even = np.linspace(min(distances.min(), -1), max(distances.max(), 1), _POOLED)
    vols = anchor.at_the_money * np.interp(even, distances[order], shapes[order])
    return Expiry(anchor.maturity, np.exp(stdev * even), vols, np.ones(_POOLED))
