"""`vix`: futures and options on the VIX.

The first normal of a model's `VixLaw` carries nearly all of the index. The index that it alone
would give is priced by quadrature, and Sobol points estimate only the difference from the whole.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from roughvol.engine.contract import VixLaw
from roughvol.engine.engines import engine_for
from roughvol.engine.random.sobol import MAX_POINTS, sobol_normals
from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators import regression
from roughvol.estimators.auto.estimator import MIN_EFFECTIVE_PAIRS
from roughvol.models.base import BaseModel, ModelOrFit, at_maturity, in_years
from roughvol.models.clock import When
from roughvol.models.families import family_of
from roughvol.products.european import DEFAULT_PATHS
from roughvol.products.results import ByStrike
from roughvol.support import black, blas, parallel
from roughvol.support.memory import require_memory
from roughvol.support.messages import AccuracyWarning, FitWarning, setting, warn
from roughvol.support.slips import vix_warning, window_warning
from roughvol.support.status import statuses
from roughvol.support.validation import Array, count, one_kind_each, positive_vector, real

WINDOW = 30 / 365  # The VIX's window, in years.
POINTS = 100  # The index for a volatility of 1.
_WIDTH = 1.6  # The standard deviation with which the first normal is drawn, to reach both wings.
_NODES = 2**15  # Of the quadrature over the first normal. So many resolve a payoff's kink.
_STRIKES_AT_A_TIME = 128  # So that no array holds all strikes of a group's paths.
_QUADRATURE = 2e-6  # The bound on both quadratures' error, as a share of the future.


@dataclass(frozen=True, eq=False, repr=False)
class Vix(ByStrike):
    """The result of `vix`, in VIX points. Arrays follow the order of the strikes given.

    Prices are discounted, and the future is not. Volatilities are Black's, on that future.
    `status` is as in `Prices`. `grid_error` bounds the error that is not noise, as it does there:
    that of the quadrature, or of rough Heston's transform. Unlike there, `stderr` includes it.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> result = rv.vix(model, 0.25, strikes=[15, 25], rng=1)
    >>> round(result.future), result.price.shape
    (18, (2,))
    """

    maturity: float
    future: float
    future_stderr: float
    strike: Array
    kind: NDArray[np.str_]
    price: Array
    stderr: Array
    implied_vol: Array
    implied_vol_stderr: Array
    status: NDArray[np.str_]
    paths: int
    future_grid_error: float = 0.0
    grid_error: Array = field(default_factory=partial(np.zeros, ()))
    implied_vol_grid_error: Array = field(default_factory=partial(np.zeros, ()))

    _shown = ("strike", "kind", "price", "stderr", "implied_vol", "status")
    _strike_label = "Strike (VIX points)"

    @property
    def _heading(self) -> str:
        return (
            f"VIX at the maturity {self.maturity:.4g}: the future is {self.future:.4f} "
            f"± {self.future_stderr:.1g}"
        )


def vix(
    model: ModelOrFit,
    maturity: When,
    strikes: ArrayLike = (),
    kind: ArrayLike = "call",
    window: float = WINDOW,
    *,
    paths: int | None = None,
    rng: Rng = None,
    threads: int | None = None,
) -> Vix:
    """The VIX future of one maturity, and options on it, in continuous time.

    VIX² is 100² times the mean of E[v_u | the past] over the `window` that follows the maturity.

    Parameters
    ----------
    model : a `Model` or a `RoughHeston`. Its rho, spot and dividend play no part.
        The latter's prices come from a transform: `grid_error` bounds their error. `paths` is 0.
    maturity, window : times in years. A model with a `date` also takes the expiry's date.
    strikes : in VIX points, such as 20; by default none
    kind : "call", "put" or "otm", for all strikes or for each. "otm" is judged by the future.
    paths : draws of the curve, in mirrored pairs; by default 65,536
    rng, threads : as in `price`

    Returns
    -------
    Vix
        The `future`, and arrays with an entry for each strike, such as `price` and `implied_vol`.

    Examples
    --------
    >>> from roughvol import Model
    >>> result = vix(Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.1), 0.25, [25], rng=1)
    >>> round(result.future, 2), result.implied_vol.round(1).tolist()
    (20.84, [1.0])
    """
    if np.asarray(maturity).ndim and np.size(strikes) == 1:
        raise ValueError(
            f"maturity must be one time, got {maturity!r}: unlike price, vix takes the maturity "
            "first, as in vix(model, 0.25, strikes=[20, 25])"
        )
    maturity = real("maturity", in_years(model, maturity, of_vix=True), 0)
    window = real("window", window, 1e-6, ends="[)")
    if message := window_warning(window):
        warn(message)
    strikes = positive_vector("strikes", strikes) if np.size(strikes) else np.empty(0)
    if len(strikes) and (message := vix_warning(maturity, strikes.max())):
        warn(message)
    model = at_maturity(model, None, maturity)
    if model.lacks_vix:
        advice = f": fit again with {setting('vix', flag='--vix FILE')}"
        warn(
            "the fit saw no VIX quotes, so its futures may be several points off the market's, and "
            f"its smiles far more{advice if family_of(model).fits_vix else ''}",
            FitWarning,
        )
    kinds, discount = one_kind_each(kind, len(strikes)), model.discount(maturity)
    black.payoff_signs(kind, 1.0, 1.0)  # Refuses an unknown kind before the work.
    pairs = max(2, (count("paths", DEFAULT_PATHS if paths is None else paths, 2) + 1) // 2)
    streams, threads = Streams.from_rng(rng), parallel.thread_count(threads)
    found = _by_transform(model, maturity, window, strikes) or _by_simulation(
        model, maturity, window, strikes, streams, pairs, threads
    )

    future, time_value = found.future, found.time_value
    signs = black.payoff_signs(kinds, future, strikes)
    price = time_value + np.maximum(signs * (future - strikes), 0)
    (vol, vol_stderr, vol_bias), status = np.empty((3, 0)), np.empty(0, dtype=str)
    if len(strikes):
        vol, status = black.implied_vol(time_value, future, strikes, maturity, "otm")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            known = np.where(status == "ok", vol, np.nan)
            stdev = known * np.sqrt(maturity)
            call_delta = ndtr(np.log(future / strikes) / stdev + stdev / 2)
            vega = black.black_vega(future, strikes, maturity, known)
            vol_bias = found.bias(time_value) / vega
            vol_stderr = np.hypot(found.noise(call_delta) / vega, vol_bias)
        status = statuses(found.caveats, status)
    bias = found.bias(np.minimum(future, 10 * price))
    return Vix(
        maturity=maturity,
        future=future,
        future_stderr=float(np.hypot(found.future_noise, found.future_bias)),
        strike=strikes,
        kind=np.where(signs > 0, "call", "put"),
        price=discount * price,
        stderr=discount * np.hypot(found.noise((1 - signs) / 2), bias),
        implied_vol=vol,
        implied_vol_stderr=vol_stderr,
        status=status,
        paths=found.paths,
        future_grid_error=found.future_bias,
        grid_error=discount * bias,
        implied_vol_grid_error=vol_bias,
    )


class _Found(NamedTuple):
    """The future and the options' undiscounted time values, by either route.

    `noise(held)` is the standard error of each call less `held` futures, which makes it a put at 1
    and a volatility's error at Black's delta. `bias(size)` bounds the rest, for such a value.
    """

    future: float
    future_noise: float
    future_bias: float
    time_value: Array
    noise: Callable[[Array], Array]
    bias: Callable[[Array], Array]
    caveats: dict[str, NDArray[np.bool_]]
    paths: int


def _by_transform(
    model: BaseModel, maturity: float, window: float, strikes: Array
) -> _Found | None:
    """For a model whose engine needs no simulation. Its errors are bounds."""
    exact = engine_for(model).exact_vix(maturity, window, np.append(0, strikes) / POINTS)
    if exact is None:
        return None
    calls, errors, impossible = POINTS * exact[0], POINTS * exact[1], exact[2]
    if impossible:
        warn(
            f"v0 falls too fast for the VIX at {maturity:g} to have a law, so do not rely on its "
            "future or its options: use a smoother curve",
            AccuracyWarning,
        )
    future = float(calls[0])
    time_value = np.maximum(calls[1:] - np.maximum(future - strikes, 0), 0)
    error = errors[1:] + errors[0]  # A put and a volatility also rest on the future.
    caveats = {
        "impossible-curve": np.full(len(strikes), impossible),
        "unresolved": ~(time_value > 2 * error),
    }
    return _Found(
        future, 0.0, float(errors[0]), time_value, np.zeros_like, lambda _: error, caveats, 0
    )


def _by_simulation(
    model: BaseModel,
    maturity: float,
    window: float,
    strikes: Array,
    streams: Streams,
    pairs: int,
    threads: int,
) -> _Found:
    with blas.single_threaded():
        if (law := engine_for(model).vix_law(maturity, window)) is None:
            name = type(model).__name__
            raise ValueError(f"the engine of {name} has no VIX: give it vix_law or exact_vix")
        index, chances = _first_normal_alone(law)
        # Column 0 is the future, as a call at 0. The options are those out of the money.
        levels, rough = np.append(0, strikes), index @ chances
        signs = np.append(1, np.where(strikes >= rough, 1.0, -1.0))
        change, deviations, carried = _difference(law, levels, signs, streams, pairs, threads)
        known = [
            np.maximum(s * (index - k), 0) @ chances for s, k in zip(signs, levels, strict=True)
        ]

    future, own, is_put = float(known[0] + change[0]), (known + change)[1:], signs[1:] < 0
    time_value = np.where((strikes < future) == is_put, own, own - np.abs(future - strikes))
    of_future, of_own = deviations[:, :1], deviations[:, 1:]

    def noise(held: Array) -> Array:
        return np.linalg.norm(of_own + (is_put - held) * of_future, axis=0)

    caveats = {"unresolved": ~carried[1:] | ~(time_value > 2 * np.linalg.norm(of_own, axis=0))}
    errors = float(np.linalg.norm(of_future)), _QUADRATURE * future
    bias = partial(np.multiply, _QUADRATURE)
    return _Found(future, *errors, np.maximum(time_value, 0), noise, bias, caveats, 2 * pairs)


def _index(law: VixLaw, normals: Array) -> Array:
    """The index given the first few normals, and given their mirror image."""
    return POINTS * np.sqrt(law.squares(normals))


def _first_normal_alone(law: VixLaw) -> tuple[Array, Array]:
    """Values of that index on a fine grid, and their probabilities."""
    x = np.linspace(-9 + 2 * law.peak(-1), 9 + 2 * law.peak(1), _NODES)
    density = np.exp(-(x**2) / 2)
    return _index(law, x[None])[0], density / density.sum()


def _difference(
    law: VixLaw, levels: Array, signs: Array, streams: Streams, pairs: int, threads: int
) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Each payoff's mean less that for the first normal alone, its deviations, if enough pay."""
    groups = regression.group_count(pairs, MAX_POINTS)
    what = f"The sums of paths={2 * pairs:,} for {len(levels) - 1:,} strikes"
    require_memory(8 * groups * len(levels), what, "Use fewer paths or strikes")
    sizes = np.diff(np.arange(groups + 1) * pairs // groups)
    centre = law.peak(1) + law.peak(-1)  # A negative eta needs the other wing.

    def sums(group: int) -> Array:
        own = slice(group, group + 1)
        normals = sobol_normals(streams, own, sizes[own], law.normals)
        drawn = normals[0, : sizes[group]].copy()
        normals[0] = centre + _WIDTH * normals[0]
        weight = _WIDTH * np.exp((drawn**2 - normals[0, : len(drawn)] ** 2) / 2)
        indexes = np.vstack([_index(law, normals), _index(law, normals[:1])[0]])
        pieces = []
        for span in parallel.spans(len(levels), _STRIKES_AT_A_TIME):
            sign, level = signs[span, None], levels[span, None]
            first, second, alone = (
                weight * np.maximum(sign * (index[: len(drawn)] - level), 0) for index in indexes
            )
            whole = (first + second) / 2
            pieces.append(np.sum([whole - alone, whole, whole**2], axis=2))
        return np.hstack(pieces)

    change, total, squared = np.stack(parallel.run(sums, range(groups), threads), axis=1)
    carried = total.sum(axis=0) ** 2 > MIN_EFFECTIVE_PAIRS * squared.sum(axis=0)
    sample = regression.cross_fit(change[:, None], None, sizes)
    return sample[0], sample[1:], carried
