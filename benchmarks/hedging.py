"""`stickiness` and `min_variance_delta` against regressions on one simulated trading day.

Some of the day's end states are priced again with `price`. Black's prices at each state's variance
swap carry those prices over to all the paths, by a regression estimator, which needs no model of
the response and is consistent however poor the proxies are. Errors come from batches.

    python benchmarks/hedging.py [--states 400] [--models 0 1]
"""

import argparse
from itertools import product

import numpy as np

import roughvol as rv

DAY, BATCHES = 1 / 252, 8
MODELS = {
    "rough Bergomi": rv.Model(0.235**2, 1.9, -0.9, 0.07),
    "rough Heston": rv.RoughHeston(0.025, 0.3, -0.65, 0.1),
    "mixture": rv.Model(0.04, 3.0, -0.8, 0.1, eta2=0.7, weight=0.4),
    "gamma kernel, rho > 0": rv.Model(0.09, 2.5, 0.4, 0.25, kernel=rv.GammaKernel(3)),
    "reverting Heston": rv.RoughHeston(0.03, 0.5, -0.8, 0.25, reversion=2.0, theta=0.06),
    "quiet first day, RFSV": rv.Model(
        rv.PiecewiseConstant([DAY, 0.05, 1], [0.015, 0.06, 0.04]), 1.4, -0.7, 0.12, alpha=0.0
    ),
    "three components": rv.Model(
        0.03,
        12.0,
        -0.95,
        0.45,
        eta2=(3.0, -2.0),
        weight=(0.15, 0.7),
        kernel=rv.TwoDecays(1, 60, 0.6),
    ),
    # The error bars' allowances were set on the models above, at 2 days, a week and 3 months.
    "fractional OU": rv.Model(0.06, 2.2, -0.5, 0.1, kernel=rv.FractionalOU(2)),
    "Heston": rv.RoughHeston(0.04, 0.9, -0.7, 0.5, reversion=3.0),
}


def regressions(model, maturity, strikes, states, paths=2**18, inner=2048, seed=1):
    """The slope of the at-the-money volatility in the log spot, then each call's best holding.

    The first row has those slopes, and the second their standard errors.
    """
    swaps = DAY + maturity * np.array([0.1, 0.4, 1.0])
    day = rv.simulate(model, DAY, paths=paths, dates=1, variance_swaps=swaps, states=True, rng=seed)
    spot = day.spot[:, -1]
    ahead = day.variance_swaps[:, -1] * swaps - day.integrated_variance[:, -1:]
    vols = np.sqrt(np.maximum(ahead / (swaps - DAY), 1e-8)).T
    # Large moves decide a slope, so they are priced more often.
    chance = 0.5 + np.abs(np.log(spot)) / np.log(spot).std()
    chosen = np.random.default_rng(seed).choice(paths, states, p=chance / chance.sum())
    exact = []
    for path in chosen:
        later, options = day.model_at(path, 1), {"paths": inner, "rng": int(path), "threads": 1}
        at_the_money = rv.price(later, later.spot, maturity, **options).implied_vol
        exact.append([*at_the_money, *rv.price(later, strikes, maturity - DAY, **options).price])

    proxies = [np.column_stack([*vols, *vols**2, np.log(vols[-1]), np.log(spot)])]
    for strike in strikes:
        shifts = np.exp(vols[-1].mean() * np.sqrt(maturity) * np.array([-0.5, 0, 0.5]))
        calls = rv.black_price(spot, strike * shifts[:, None], maturity - DAY, 0.9 * vols[-1])
        proxies.append(np.column_stack([*calls, *vols, spot]))
    found = []
    for i, (proxy, values) in enumerate(zip(proxies, np.transpose(exact), strict=True)):
        proxy, move = np.column_stack([np.ones(paths), proxy]), spot if i else np.log(spot)
        root, move = chance[chosen] ** -0.5, (move - move.mean()) / move.var()
        fitted = proxy @ np.linalg.lstsq(proxy[chosen] * root[:, None], values * root)[0]
        left = (values - fitted[chosen]) * move[chosen] * chance.mean() / chance[chosen]
        batches = zip(np.split(move, BATCHES), np.split(fitted, BATCHES), strict=True)
        slopes = [np.cov(x, y)[0, 1] / x.var(ddof=1) * move.var() for x, y in batches]
        stderr = np.hypot(np.std(slopes, ddof=1) / BATCHES**0.5, left.std() / states**0.5)
        found.append([np.mean(fitted * move), stderr])
    return np.transpose(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=400)
    parser.add_argument("--models", type=int, nargs="+", default=range(len(MODELS)))
    parser.add_argument("--maturities", type=float, nargs="+", default=[1 / 52, 1 / 12, 0.25, 1])
    args = parser.parse_args()
    print("Ours ± 95% bar (regression ± stderr): the ratio, then calls at -1, 0 and 1 deviations")
    for index, maturity in product(args.models, args.maturities):
        name, model = list(MODELS.items())[index]
        strikes = np.exp(np.sqrt(rv.variance_swap(model, maturity) * maturity) * np.arange(-1, 2))
        slopes, errors = regressions(model, maturity, strikes, args.states)
        skew = rv.skew(model, maturity, rng=1)["skew"][0]
        slopes[0], errors[0] = slopes[0] / skew, errors[0] / abs(skew)
        ours = [
            (row[column], 1.96 * row[f"{column}_stderr"] + row[f"{column}_grid_error"])
            for column, table in (
                ("ssr", rv.stickiness(model, maturity, rng=1)),
                ("min_variance_delta", rv.greeks(model, strikes, maturity, rng=1)),
            )
            for _, row in table.iterrows()
        ]
        cells = (
            f"{value:.3f} ± {bar:.3f} ({slope:.3f} ± {error:.3f})"
            for (value, bar), slope, error in zip(ours, slopes, errors, strict=True)
        )
        print(f"{name:22} {maturity:5.3f}", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    main()
