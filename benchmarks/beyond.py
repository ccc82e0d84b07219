"""What Greeks, path payoffs, the VIX and the wider models cost. Run it on a quiet machine."""

from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np
from run import MODEL, STEPS, STRIKES, interleaved, main, report, report_peak, seconds, yardstick

import roughvol as rv

ONE = {"rng": 1, "threads": 1}
PAYOFFS = {
    "Asian": rv.Asian(1.0),
    "barrier": rv.Barrier(1.0, 1.2, "call", "up-and-out"),
    "lookback": rv.Lookback(),
}
WIDER = {
    "gamma kernel": replace(MODEL, kernel=rv.GammaKernel(2.0)),
    "function of the lag": replace(MODEL, kernel=lambda lag: 1 / (1 + 2 * lag)),
    "mixture": replace(MODEL, eta2=0.8, weight=0.5),
}


def greeks(rounds: int) -> None:
    for label, steps in (("continuous time", None), ("252 steps", 252)):
        jobs = {
            work.__name__: (partial(work, MODEL, STRIKES, 1.0, steps=steps, **ONE), 1)
            for work in (rv.greeks, rv.price)
        }
        report(f"all Greeks, {label}, in prices", interleaved(jobs, rounds)("greeks", "price"))


def paths(rounds: int) -> None:
    jobs, size = {"D": yardstick()}, 2**15
    for name, payoff in PAYOFFS.items():
        for steps, dates in ((STEPS, 12), (STEPS, 252), (252, 12), (None, 12)):
            work = partial(rv.price_path, MODEL, payoff, 1.0, dates, steps=steps, paths=size, **ONE)
            jobs[f"{name}, {dates} dates, {steps or 'default'} steps"] = work, size * work().steps
    ratio = interleaved(jobs, rounds)
    for name in list(jobs)[1:]:
        report(f"{name}, in D", ratio(name, "D"))

    spots = rv.simulate(MODEL, 1.0, 252, 200_000, rng=2).spot[:, 21::21]
    for name, payoff in PAYOFFS.items():
        for steps in (252, None):
            result = rv.price_path(MODEL, payoff, 1.0, steps=steps, paths=2**21, rng=1)
            gain = payoff(spots).var() / result.paths / result.stderr**2
            report(f"{name}, {steps or 'default'} steps: the plain mean's variance over ours", gain)
    code = "rv.price_path(rv.Model(0.055, 1.9, -0.9, 0.07), rv.Asian(1), 1.0, paths=10**7)"
    report_peak("an Asian on 10 million paths", f"import roughvol as rv; {code}")


def vix(rounds: int) -> None:
    wild = rv.Model(0.04, 12, -0.7, 0.27, kernel=rv.GammaKernel(1), eta2=2.5, weight=0.2)
    for name, model in (("README's model", MODEL), ("eta = 12, mixed", wild)):
        work = partial(rv.vix, model, 0.25, [15, 20, 30], **ONE)
        result = work()
        report(f"VIX, {name}: milliseconds", 1e3 * median(seconds(work) for _ in range(rounds)))
        worst = np.max([result.future_stderr, *result.stderr])
        report(f"VIX, {name}: largest stderr, 0.001 points", 1e3 * worst)


def models(rounds: int) -> None:
    for label, options in (
        ("turbo", {"steps": STEPS, "estimator": "turbo"}),
        ("auto", {"steps": STEPS}),
        ("continuous time", {}),
    ):
        jobs = {
            name: (partial(rv.price, model, STRIKES, 1.0, **options, **ONE), 1)
            for name, model in ({"power": MODEL} | WIDER).items()
        }
        ratio = interleaved(jobs, rounds)
        for name in WIDER:
            report(f"{name} against the plain model, {label}", ratio(name, "power"))


if __name__ == "__main__":
    main(__doc__, greeks, paths, vix, models)
