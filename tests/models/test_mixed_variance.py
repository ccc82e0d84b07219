"""The mixture of lognormal variances."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import roughvol as rv
from roughvol.engine.engines import engine_for
from roughvol.engine.random.streams import Streams, normals
from roughvol.engine.rfsv import plain
from roughvol.engine.rfsv.guided import fill_guided
from roughvol.estimators import ESTIMATORS
from roughvol.estimators.auto.caps import capped
from roughvol.estimators.auto.two_measures import TwoMeasures
from roughvol.estimators.grids.choice import Grids
from roughvol.models.grid import time_grid
from roughvol.products.european import problem_on_grids

MIXED = rv.Model(0.04, 4.0, -0.7, 0.15, eta2=1.0, weight=0.3)
GENERAL = replace(MIXED, eta2=(-3.0, 6.0, 1.0), weight=(0.2, 0.3, 0.1), trend=(0.5, 0.2, -1.0))
BOTH = pytest.mark.parametrize("model", [MIXED, GENERAL], ids=["two", "four"])
STREAMS = Streams.from_rng(1)


def test_paths_follow_the_formula():
    model = replace(MIXED, alpha=0.5, kernel=rv.GammaKernel(2.0), v0=lambda t: 0.04 + t)
    paths = rv.simulate(model, 0.5, 37, 10, rng=1, antithetic=True)
    r = rv.volterra_moment(0.15, paths.t, 2, model.kernel)
    shape = 0.3 * np.exp(4 * paths.y - 4 * r) + 0.7 * np.exp(paths.y - r / 4)
    assert_allclose(paths.variance, (0.04 + paths.t) * shape, rtol=1e-12)


@pytest.mark.parametrize("q", [0, 1, 2, 3, 0.5, -1])
def test_moments_against_quadrature(q):
    model, deviation = replace(MIXED, eta=2.0, alpha=0.6), 0.5**0.15

    def power(x):
        parts = (
            w * np.exp(e * deviation * (x - 0.3 * e * deviation)) for w, e in ((0.3, 2), (0.7, 1))
        )
        return (0.04 * sum(parts)) ** q * norm.pdf(x)

    assert_allclose(model.variance_moment([0, 0.5], q), [0.04**q, quad(power, -15, 20)[0]], 1e-7)


@pytest.mark.parametrize("scheme", ["hybrid", "cholesky", "matched"])
@pytest.mark.parametrize("steps", [1, 3, 70])
@BOTH
def test_the_loops_agree_with_numpy(model, scheme, steps):
    grid = Grids(model, 0.6, scheme, steps)
    problem = problem_on_grids(grid, np.ones(1), np.ones(1), 64, "auto", True, 1, 1)
    sampler, volatility = problem.dynamics.sampler, problem.dynamics.volatility
    guide = TwoMeasures.of(problem.dynamics, problem, None).guide
    seeds = STREAMS.seeds(slice(0, 64))
    z = normals(seeds, sampler.map.sources, steps)
    for leg, rows in enumerate(problem.dynamics.sums(STREAMS, slice(0, 64), 2, 1).swapaxes(0, 1)):
        assert_allclose(rows, plain.sums(sampler.map, volatility, (-1) ** leg * z), 1e-7, 1e-9)

    block_sums = np.random.default_rng(1).normal(size=(len(guide.lead), 64))
    legs, out = np.array([[-1.0, -0.7]]), np.empty((1, guide.rows, 64))
    fill_guided(sampler.noise(seeds), sampler.recursion, *volatility, guide, block_sums, legs, out)
    expected = plain.guided_sums(sampler.map, volatility, guide, block_sums, legs[0], z)
    assert_allclose(out[0], expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("eta", [0, 4, 12])
@pytest.mark.parametrize("scheme", ["hybrid", "matched"])
@BOTH
def test_the_capped_variance_has_its_stated_mean(model, eta, scheme):
    dynamics = engine_for(replace(model, eta=eta)).dynamics(time_grid(0.3, 16), scheme)
    sampler, volatility = dynamics.sampler, dynamics.volatility
    deviation = np.sqrt(np.append(0, sampler.map.variance[:-1]))
    caps, mean = capped(volatility, deviation)
    x = np.linspace(-10, 10, 40_001)
    squares = np.minimum(volatility.at(slice(None), x[:, None] * deviation)[0], caps) ** 2
    assert mean == pytest.approx(norm.pdf(x) @ squares.sum(axis=1) * (x[1] - x[0]), rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"steps": 32}], ids=str)
def test_mixtures_that_are_one_lognormal(options):
    # The power kernel by another name, so that one lognormal takes a mixture's grids and paths.
    single = rv.Model(0.04, 1.5, -0.7, 0.15, kernel=rv.GammaKernel(0))
    expected = rv.price(single, [0.8, 1.1], 0.5, paths=2048, rng=1, **options)
    for changes in (
        {"eta2": 9},
        {"eta": 9, "eta2": 1.5, "weight": 0},
        {"eta2": 1.5, "weight": 0.4},
    ):
        found = rv.price(replace(single, **changes), [0.8, 1.1], 0.5, paths=2048, rng=1, **options)
        assert np.all(np.abs(found.price - expected.price) < 0.2 * expected.stderr)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@BOTH
def test_each_estimator_agrees_with_the_paths(model, estimator):
    spots = rv.simulate(model, 0.5, 16, 100_000, rng=1).spot[:, -1]
    payoffs = np.maximum(0.9 - spots, 0)
    found = rv.price(model, 0.9, 0.5, "put", steps=16, estimator=estimator, paths=20_000, rng=2)
    noise = np.hypot(found.stderr, payoffs.std() / np.sqrt(len(payoffs)))
    assert abs(found.price - payoffs.mean()) < 4 * noise


def test_the_estimators_agree_in_continuous_time():
    auto, other = (
        rv.price(MIXED, [0.8, 1.05], 0.5, "otm", estimator=name, paths=40_000, rng=1)
        for name in ("auto", "conditional")
    )
    assert np.all(np.abs(auto.price - other.price) < 4 * np.hypot(auto.stderr, other.stderr))


def test_errors_stay_honest_at_a_large_eta():
    model = rv.Model(0.04, 12, -0.7, 0.27, kernel=rv.GammaKernel(1), eta2=2.5, weight=0.2)
    runs = [rv.price(model, [0.85, 1, 1.05], 0.05, paths=2048, steps=32, rng=n) for n in range(100)]
    ratio = np.std([r.price for r in runs], axis=0) / np.sqrt(
        np.mean([r.stderr**2 for r in runs], 0)
    )
    assert_allclose(ratio, 1, atol=4 / np.sqrt(2 * len(runs)))


@pytest.mark.parametrize("changes", [{"weight": 1.1}, {"weight": -0.1}, {"eta2": np.inf}], ids=str)
def test_bad_mixtures_are_refused(changes):
    with pytest.raises(ValueError, match=f"{next(iter(changes))} must be"):
        replace(MIXED, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"eta2": (1, 2)}, "weight must be as long as eta2"),
        ({"eta2": (1, 2), "weight": (0.6, 0.6)}, "at most 1 in all"),
        ({"trend": (1, 1)}, "trend must be as long as weight"),
        ({"eta2": -1, "weight": 0}, "whose eta is not negative"),
        ({"eta2": []}, "eta2 must be a number"),
    ],
)
def test_parts_that_do_not_fit_together(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(MIXED, **changes)


def test_any_sequence_gives_the_same_model():
    assert replace(MIXED, eta2=[1], weight=np.array([0.3]), trend=[0]) == MIXED
    assert hash(replace(GENERAL, eta2=[-3, 6, 1])) == hash(GENERAL)


def test_four_parts_follow_the_formula():
    paths = rv.simulate(GENERAL, 0.5, 37, 10, rng=1)
    shares = [
        w * (1 + 100 * paths.t) ** a for w, a in ((0.2, 0.5), (0.3, 0.2), (0.1, -1), (0.4, 0))
    ]
    parts = [np.exp(eta * paths.y - eta**2 * paths.t**0.3 / 2) for eta in (4, -3, 6, 1)]
    mixed = sum(share * part for share, part in zip(shares, parts, strict=True)) / sum(shares)
    assert_allclose(paths.variance, 0.04 * mixed, rtol=1e-12)
    assert rv.variance_swap(GENERAL, 0.5) == pytest.approx(0.04)
    assert_allclose(GENERAL.variance_moment([0.1, 2], 1 + 1e-9), 0.04, rtol=1e-6)


def test_a_part_of_negative_eta_is_not_correlated():
    model = rv.Model(0.04, 0.0, -0.8, 0.15, eta2=-1e-9, weight=0.25)
    paths = rv.simulate(model, 0.1, 4, 20_000, rng=1)
    found = np.corrcoef(np.diff(np.log(paths.spot)).ravel(), paths.dw.ravel())[0, 1]
    assert found == pytest.approx(-0.8 * np.sqrt(0.25), abs=4 / np.sqrt(paths.dw.size))


def test_the_default_price_where_joint_fits_end():
    """It is within its error bars of a fine grid, and loses no mass near rho = -1."""
    kernel = rv.TwoDecays(3.5, 75, 0.74)
    parts = {"eta2": (-43, 60, 4.5), "weight": (0.05, 0.04, 0.28), "trend": (0.7, 0.1, -2.4)}
    model, strikes = rv.Model(0.05, 21, -0.995, 0.5, kernel=kernel, **parts), [0.7, 1, 1.12]
    found = rv.price(model, strikes, 0.4, "otm", paths=8192, rng=1)
    fine = rv.price(model, strikes, 0.4, "otm", steps=4096, paths=8192, rng=2)
    allowed = 4 * np.hypot(found.stderr, fine.stderr) + found.grid_error
    assert np.all(np.abs(found.price - fine.price) < allowed)
    assert (set(found.status), found.lost_mass.max()) == ({"ok"}, 0)


def test_greeks_and_path_prices_take_four_parts():
    options = {"steps": 16, "paths": 8192}
    european = rv.greeks(GENERAL, 1.0, 0.5, rng=1, **options).iloc[0]
    on_paths = rv.path_greeks(GENERAL, rv.Asian(1.0), 0.5, 1, rng=2, **options).iloc[0]
    for name in ("price", "delta", "vega"):
        noise = np.hypot(european[f"{name}_stderr"], on_paths[f"{name}_stderr"])
        assert abs(european[name] - on_paths[name]) < 4 * noise


@pytest.mark.parametrize(
    ("model", "checked"),
    [
        (replace(GENERAL, eta2=(-3, 3.5, 1)), True),
        (GENERAL, False),
        (replace(MIXED, kernel=rv.FractionalOU(10)), True),
        (replace(MIXED, kernel=rv.FractionalOU(1000)), False),
    ],
)
def test_the_range_in_which_the_grid_error_is_checked(model, checked):
    status = rv.price(model, 1.0, 0.9, paths=512, rng=1).status[0]
    assert ("unchecked-grid" not in status) == checked
