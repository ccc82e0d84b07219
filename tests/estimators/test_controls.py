"""The controls of `auto` in continuous time: their means are 0, and they lower the noise."""

from dataclasses import replace

import numpy as np
import pytest

import roughvol as rv
from roughvol.estimators.auto.estimator import auto
from roughvol.estimators.auto.two_measures import MOST_CONTROLS, TwoMeasures
from roughvol.estimators.grids.choice import Grids
from roughvol.products.european import problem_on_grids
from roughvol.schemes.method import Method

BERGOMI = rv.Model(0.09, 1.5, -0.7, 0.1)
STRIKES = np.array([0.7, 1.0, 1.3])
GROUPS, SIZE = 64, 256
MOST_SCORE = 4  # Chance exceeds it in one test of 400.


def problem_of(model, paths, seed=1, steps=None, maturity=0.8):
    grids = Grids.choose(model, maturity, Method())
    grids = grids.with_steps(steps or grids.steps)
    return problem_on_grids(grids, STRIKES, np.ones(3), paths, "auto", True, seed, 1)


def scores(source):
    """Each control's mean, in standard errors from the independent scramblings."""
    controls = source.simulate(slice(0, GROUPS), np.full(GROUPS, SIZE), 0).controls
    means = controls.reshape(MOST_CONTROLS, GROUPS, SIZE).mean(axis=2)
    return np.abs(means.mean(axis=1)) / means.std(axis=1, ddof=1) * np.sqrt(GROUPS)


def source_of(model):
    problem = problem_of(model, 2 * GROUPS * SIZE, steps=16)
    return TwoMeasures.of(problem.dynamics, replace(problem, further_controls=True), None)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rho": 0.6},
        {"eta2": 4.0, "weight": 0.7},
        {"kernel": rv.GammaKernel(3.0)},
        {"kernel": rv.MolchanGolosov()},
        {"v0": rv.PiecewiseConstant([0.2, 1.0], [0.3, 0.02]), "alpha": 0},
    ],
    ids=str,
)
def test_every_control_has_the_mean_zero(changes):
    assert scores(source_of(replace(BERGOMI, **changes))).max() < MOST_SCORE


def test_gains_under_another_measure_would_be_noticed():
    source = source_of(BERGOMI)
    source.guide = source.guide._replace(rho=0.9 * source.guide.rho)
    assert scores(source).max() > MOST_SCORE


def test_they_lower_the_spread_over_seeds_and_the_error_bar_holds():
    """Against the ten controls alone, on the same grid and paths."""
    seeds = 100
    problems = [problem_of(replace(BERGOMI, eta=1.0), 4096, seed) for seed in range(seeds)]
    further = [auto(each) for each in problems]
    ten = np.array([auto(replace(each, further_controls=False)).time_value for each in problems])
    values, stderr = (np.array([getattr(e, n) for e in further]) for n in ("time_value", "stderr"))
    noise = 3 / np.sqrt(seeds)  # Three standard errors of a ratio of two spreads.
    assert np.all(values.std(axis=0) < (1 - noise) * ten.std(axis=0))
    assert np.all(values.std(axis=0) < (1 + noise) * np.sqrt(np.mean(stderr**2, axis=0)))
    apart = values - ten
    assert np.all(np.abs(apart.mean(axis=0)) < 3.5 * apart.std(axis=0) / np.sqrt(seeds))


def test_a_wing_that_only_a_low_sample_resolves_is_seldom_ok():
    """With a limit of 10 effective pairs, four runs in ten pass, and a third of those miss."""
    wild = rv.Model(0.16, 4, -0.95, 0.5)
    data = rv.training_set([wild] * 60, [1.0, 1.3], [0.1], rng=2, threads=1)
    at_the_money, wing = (data.status[:, 0] == "ok").T
    assert at_the_money.all()
    assert wing.mean() < 0.2


def test_a_mixture_with_heavy_tails_is_spared_the_further_controls():
    """It is like a joint fit to the SPX and the VIX. Forced on it, they raise its noise."""
    parts = {"eta2": (-30, 45, 4), "weight": (0.08, 0.04, 0.2)}
    spiky = rv.Model(0.03, 16, -0.9, 0.5, kernel=rv.TwoDecays(3, 50, 0.7), **parts)
    problems = [problem_of(spiky, 2048, seed, steps=64, maturity=0.1) for seed in range(60)]
    own, forced = (
        np.std([auto(replace(each, **changes)).time_value for each in problems], axis=0)
        for changes in ({}, {"further_controls": True})
    )
    assert np.prod(forced / own) > 1
