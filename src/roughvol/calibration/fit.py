"""`calibrate`: from quotes to a fitted model and its report, as in docs/method/calibration.md.

`quotes/` chooses the quotes, a file of `families/` looks for its best model with `search/` and
`targets/`, and `report/` measures that model on paths that the search has not seen.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
import pandas as pd

from roughvol.calibration import defaults
from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.quotes.swaps import chain_swaps
from roughvol.calibration.quotes.vix import refuse_if_vix, vix_chain
from roughvol.calibration.report.repricing import reprice
from roughvol.calibration.report.result import Calibration
from roughvol.calibration.report.vix import VixFit
from roughvol.calibration.search.candidates import Options, Task
from roughvol.calibration.start import Start, chosen_candidates
from roughvol.calibration.targets.swaps import model_swaps
from roughvol.engine.random.streams import Rng, generator_of
from roughvol.market.quotes.market import Market
from roughvol.models.kernels import KernelLike
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support import parallel
from roughvol.support.messages import FitWarning, warn
from roughvol.support.validation import count, flag, real

_FEWEST_PATHS = 256  # With fewer, `auto` has too few pairs for its controls.
_Arguments = ParamSpec("_Arguments")


def _with_warnings(fit: Callable[_Arguments, Calibration]) -> Callable[_Arguments, Calibration]:
    """Raise a fit's warnings. A history unwraps this, and keeps them in each day's row instead."""

    @wraps(fit)
    def warning_fit(*args: _Arguments.args, **options: _Arguments.kwargs) -> Calibration:
        found = fit(*args, **options)
        for message in found.warnings:
            if message not in found.notes:  # Those were raised as the quotes were read.
                warn(message, FitWarning)
        return found

    return warning_fit


@_with_warnings
def calibrate(
    quotes: pd.DataFrame,
    *,
    spot: float | None = None,
    rate: float | None = None,
    dividend: float | None = None,
    start: Start = None,
    fixed: Mapping[str, Any] | None = None,
    fit_alpha: bool = False,
    kernel: str | KernelLike = None,
    mixed: bool = False,
    min_delta: float = defaults.MIN_DELTA,
    smoothing: float = defaults.SMOOTHING,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme | None = None,
    rng: Rng = None,
    threads: int | None = None,
    progress: Callable[[], object] | None = None,
    family: str | None = None,
    vix: pd.DataFrame | None = None,
    lognormals: int | None = None,
    hold_swaps: bool = True,
) -> Calibration:
    """Fit H, eta, rho and a forward variance curve with one piece for each expiry.

    Each of the result's `warnings` is also raised, as a `FitWarning`.

    Parameters
    ----------
    quotes : a table such as `read_chain` returns
        Volatilities, as maturity, strike, forward, bid_vol and ask_vol (0.2 is 20%), or prices,
        as maturity, strike, kind, bid and ask. One mid_vol or mid may replace a bid and an ask,
        and log_moneyness, log(strike / forward), the strike.
    spot, rate, dividend : give the forwards that neither a column nor put-call parity gives
        `rate` also sets the discount factors. The model keeps `spot`, or the quotes' own.
    start, fixed : values for "v0" and any number in the report, such as "hurst", "eta" or "rho"
        The search begins at `start`, and does not move what is `fixed`. `start` may also be an
        earlier fit or a model. Its family, kernel and mixture are then the defaults, and numbers
        that the quotes do not determine stay near its own.
    fit_alpha : whether to fit alpha, which is otherwise 1 or its value in `fixed`
    kernel : "gamma" also fits a `GammaKernel`'s decay, and "two-decays" a `TwoDecays`
        A kernel as in `Model` is held fixed.
    mixed : whether to fit a mixture of two variances, with eta >= eta2 and eta's weight
    min_delta : quotes of a smaller out-of-the-money delta are left out. 0 keeps all wings.
    smoothing : multiplies the penalty on steps in log v0, which is far stiffer after a month
        0 leaves the curve free.
    steps, paths, scheme, rng, threads : as in `price`, for each expiry
        With neither `steps` nor `scheme`, the fit is in continuous time.
        By default 8,192 paths, and up to 65,536 for few expiries. Twice that if `mixed`.
        For one component in continuous time, the search takes half, and the report all of them.
    progress : called after each pricing of the whole chain
    family : "rfsv", the default, fits a `Model`, and "rough-heston" a `RoughHeston`
        That is priced by its transform. Its numbers are "hurst", "nu", "rho", "reversion" and "v0".
    vix : quotes of VIX options, in the same forms, whose forwards are the futures
        Both are then fitted too, by default with the kernel "two-decays" and 4 lognormals.
    lognormals : the number of components in the mixture, from 1 to 4. `mixed` is 2.
    hold_swaps : whether the curve is held near the chain's variance swaps

    Returns
    -------
    A `Calibration`, which every product takes in place of a model. Its `model` carries the market's
    forwards and the quotes' `date` and `symbol`, and its `summary()` is the report.

    Examples
    --------
    >>> import roughvol as rv
    >>> truth = rv.RoughHeston(v0=0.04, nu=0.3, rho=-0.7, hurst=0.1)
    >>> table = rv.surface(truth, [0.9, 0.95, 1.0, 1.05], [0.1, 0.5, 1.0])
    >>> vols = table["implied_vol"]
    >>> quotes = table[["maturity", "strike"]].assign(forward=1.0, bid_vol=vols, ask_vol=vols)
    >>> fit = rv.calibrate(quotes, family="rough-heston", fixed={"reversion": 0})
    >>> round(fit.model.hurst, 2), round(fit.model.rho, 2)
    (0.1, -0.7)
    """
    min_delta = real("min_delta", min_delta, 0, 0.5, "[)")
    smoothing = real("smoothing", smoothing, 0, ends="[)")
    method, threads = Method(steps, scheme), parallel.thread_count(threads)
    chain = Chain.of(quotes, min_delta, Market.checked(spot, rate, dividend))
    refuse_if_vix(chain, vix is not None)
    of_vix = None if vix is None else vix_chain(vix, min_delta, rate)
    alpha, mixed = flag("fit_alpha", fit_alpha), flag("mixed", mixed)
    options = Options(alpha, kernel, mixed, vix is not None, lognormals, method)
    candidates = chosen_candidates(family, start, fixed or {}, options)
    if paths is None:
        paths = defaults.paths(len(chain.expiries), candidates.is_mixture)
    paths = count("paths", paths, _FEWEST_PATHS)

    seeds = generator_of(rng).integers(2**63, size=(3, len(chain.expiries)))
    accurate_seeds, cheap_seeds, fresh_seeds = seeds.tolist()
    swaps = chain_swaps(chain)
    task = Task(
        chain=chain,
        smoothing=smoothing,
        method=method,
        paths=paths,
        threads=threads,
        progress=progress or (lambda: None),
        accurate_seeds=accurate_seeds,
        cheap_seeds=cheap_seeds,
        swaps=swaps,
        hold_swaps=flag("hold_swaps", hold_swaps),
        vix=of_vix,
    )
    found = candidates.search(task)

    seen = swaps.loc[swaps["seen"], ["maturity", "chain"]].reset_index(drop=True)
    dated = chain.facts.given_to(found.model, of_vix.facts if of_vix else None)
    model, forwards = chain.forwards.adopt(dated)
    return Calibration(
        model=model,
        forwards=forwards,
        quotes=chain.beside(reprice(found.model, task, fresh_seeds)),
        fitted=found.fitted,
        at_bounds=found.at_bounds,
        converged=found.converged,
        settings={
            "scheme": method.name_for(model),
            "steps": method.steps,
            "paths": paths,
            "seed": int(rng) if isinstance(rng, int | np.integer) else None,
            "min_delta": min_delta,
            "smoothing": smoothing,
            "hold_swaps": task.hold_swaps,
        },
        notes=tuple(note for each in (chain, of_vix) if each for note in each.facts.notes),
        stderr=dict(found.stderr),
        method=method,
        leeway=dict(found.leeway),
        variance_swaps=seen.assign(model=model_swaps(model, seen["maturity"].to_numpy())),
        vix=None if of_vix is None else VixFit.of(found.model, of_vix, fresh_seeds[0], threads),
        impossible_horizon=found.impossible_horizon,
        lacks_rate=chain.lacks_rate,
    )
