"""`calibrate`: from quotes to a fitted model and its report."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from roughvol import parallel
from roughvol.calibration import defaults
from roughvol.calibration.parameters import Parameters
from roughvol.calibration.result import Calibration
from roughvol.calibration.screening import require_usable, screen
from roughvol.calibration.smiles import Expiry, Smiles
from roughvol.calibration.solver import Objective, solve
from roughvol.engine.streams import Rng
from roughvol.forwards import ForwardCurve
from roughvol.model import Model
from roughvol.pricing import price
from roughvol.quotes.market import Market
from roughvol.schemes import get_scheme
from roughvol.schemes.base import Scheme
from roughvol.validation import count, flag, real

# No quote counts as tighter than this, or the model's own misfit at a few would decide the fit.
MIN_TOLERANCE = 0.005
_CHEAP_STEPS, _CHEAP_PATHS, _CHEAP_STRIKES = 64, 2048, 12


def calibrate(
    quotes: pd.DataFrame,
    *,
    spot: float | None = None,
    rate: float | None = None,
    dividend: float | None = None,
    start: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    fit_alpha: bool = False,
    min_delta: float = defaults.MIN_DELTA,
    smoothing: float = defaults.SMOOTHING,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme = "hybrid",
    rng: Rng = None,
    threads: int | None = None,
    progress: Callable[[], object] | None = None,
) -> Calibration:
    """Fit H, eta, rho and a forward variance curve with one piece for each expiry.

    Parameters
    ----------
    quotes : a table such as `read_chain` returns
        Volatilities, as maturity, strike, forward, bid_vol and ask_vol (0.2 is 20%), or prices,
        as maturity, strike, kind, bid and ask. One mid_vol or mid may replace a bid and an ask,
        and log_moneyness, log(strike / forward), the strike.
    spot, rate, dividend : give the forwards that neither a column nor put-call parity gives
        `rate` also sets the discount factors.
    start, fixed : values for any of "hurst", "eta", "rho", "alpha" and "v0"
        The search begins at `start`, and does not move what is `fixed`.
    fit_alpha : whether to fit alpha, which is otherwise 1 or its value in `fixed`
    min_delta : quotes of a smaller out-of-the-money delta are left out. 0 keeps all wings.
    smoothing : the weight of the steps in log v0. At 1, a factor of e costs as much as one quote
        that is missed by its tolerance.
    steps, paths, scheme, rng, threads : as in `price`, for each expiry
        By default 8,192 paths, and up to 65,536 where there are few expiries.
    progress : called after each pricing of the whole chain
    """
    min_delta = real("min_delta", min_delta, 0, 0.5, "[)")
    smoothing = real("smoothing", smoothing, 0, ends="[)")
    scheme, threads = get_scheme(scheme), parallel.thread_count(threads)
    table = screen(quotes, min_delta, Market.checked(spot, rate, dividend))
    require_usable(table)
    rows = np.flatnonzero(table["reason"] == "")
    moneyness = (table["strike"] / table["forward"]).to_numpy(float, na_value=np.nan)
    rows = rows[np.lexsort((moneyness[rows], table["maturity"].iloc[rows].to_numpy(float)))]
    used = table.iloc[rows].assign(moneyness=moneyness[rows])

    groups = used.groupby("maturity")
    expiries = [
        Expiry(float(maturity), *group[["moneyness", "mid_vol"]].to_numpy(float).T)
        for maturity, group in groups
    ]
    paths = defaults.paths(len(expiries)) if paths is None else count("paths", paths, 256)
    maturities = np.array([expiry.maturity for expiry in expiries])
    at_the_money = np.array([np.interp(1.0, e.strikes, e.vols) for e in expiries])
    fit_alpha = flag("fit_alpha", fit_alpha)
    parameters = Parameters(start or {}, fixed or {}, fit_alpha, maturities, at_the_money)
    if len(used) < len(parameters.start):
        raise ValueError(
            f"{len(used)} usable quotes cannot determine {len(parameters.start)} parameters: "
            "add quotes, or hold some parameters fixed"
        )

    # Each expiry has its own paths, so that their errors average out in the parameters.
    seeds = _generator(rng).integers(2**63, size=(3, len(expiries))).tolist()
    smiles = partial(Smiles, expiries, threads=threads, progress=progress or (lambda: None))
    accurate = smiles(seeds[0], steps=steps, paths=paths, scheme=scheme)
    cheap = smiles(
        seeds[1],
        steps=_CHEAP_STEPS,
        paths=max(_CHEAP_PATHS, 2**15 // len(expiries)),
        scheme="hybrid",
        nodes=_CHEAP_STRIKES,
    )
    bid, mid, ask = used[["bid_vol", "mid_vol", "ask_vol"]].to_numpy(float).T
    tolerance = np.hypot((ask - bid) / 2, MIN_TOLERANCE)
    x, converged = solve(Objective(parameters, cheap, mid, tolerance, smoothing), accurate)

    model = parameters.model(x)
    fresh = _reprice(model, expiries, seeds[2], threads, steps=steps, paths=paths, scheme=scheme)
    fresh["error_vol_points"] = 100 * (fresh["model_vol"] - mid)
    fresh["inside"] = fresh["model_vol"].between(bid, ask).astype("boolean")
    fresh = fresh.set_axis(rows).reindex(range(len(table))).set_axis(table.index)
    forwards = ForwardCurve(maturities, groups["forward"].median(), groups["discount"].median())
    return Calibration(
        model=forwards.approximate(model),
        forwards=forwards,
        quotes=table.assign(**fresh),
        fitted=(*parameters.names, *["v0"] * bool(parameters.knots)),
        at_bounds=parameters.at_bounds(x),
        converged=converged,
        settings={
            "scheme": scheme.name,
            "steps": None if steps is None else int(steps),
            "paths": paths,
            "seed": int(rng) if isinstance(rng, int | np.integer) else None,
            "min_delta": min_delta,
            "smoothing": smoothing,
        },
        notes=tuple(table.attrs["notes"]),
    )


def _generator(rng: Rng) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, an int from 0 up, a SeedSequence or a Generator, got {rng!r}"
        ) from None


def _reprice(
    model: Model, expiries: list[Expiry], seeds: list[int], threads: int, **options: Any
) -> pd.DataFrame:
    def smile(i: int) -> pd.DataFrame:
        strikes, maturity = expiries[i].strikes, expiries[i].maturity
        return price(model, strikes, maturity, "otm", rng=seeds[i], threads=1, **options).to_frame()

    prices = pd.concat(parallel.run(smile, range(len(expiries))[::-1], threads)[::-1])
    if prices["implied_vol"].isna().any():
        bad = prices[prices["implied_vol"].isna()].iloc[0]
        raise ValueError(
            f"the fit ended at a model with no volatility at maturity {bad['maturity']:g} "
            f"({bad['status']}): check that maturities are in years, or try another start"
        )
    names = {"implied_vol": "model_vol", "implied_vol_stderr": "model_vol_stderr"}
    return prices[[*names, "status"]].rename(columns=names).reset_index(drop=True)
