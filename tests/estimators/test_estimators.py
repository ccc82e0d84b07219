"""The paper's estimators against their definitions, on the same path sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import roughvol as rv
from roughvol.engine.random.streams import normals
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.paper.turbo import suspicious
from roughvol.products.european import problem_on_grids, signs_of

MODEL = rv.Model(0.06, 1.5, -0.7, 0.1, spot=100, rate=0.05, dividend=0.01)
STRIKES = np.array([80.0, 100.0, 120.0])


@pytest.mark.parametrize("estimator", ["standard", "conditional", "turbo"])
@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
@pytest.mark.parametrize("legs", [1, 2])
def test_definition(estimator, kind, sign, legs):
    samples, rho, strikes = 9001, MODEL.rho, STRIKES[:, None, None]
    paths, antithetic, forward = legs * samples, legs == 2, 100 * np.exp(0.04 * 0.6)
    grid, signs = Grids(MODEL, 0.6, "hybrid", 20), signs_of(kind, MODEL.forward(0.6), STRIKES)
    problem = problem_on_grids(grid, STRIKES, signs, paths, estimator, antithetic, 1, 1)
    i, q = problem.dynamics.sums(problem.streams, slice(0, samples), legs, 1)

    def black(forward, variance):
        return rv.black_price(forward, strikes, 1, np.sqrt(variance), kind).mean(axis=1)

    given_w = forward * np.exp(rho * i - rho**2 * q / 2)
    values = black(given_w, (1 - rho**2) * q)
    if estimator == "standard":
        z = normals(problem.streams.child("spot").seeds(slice(0, samples)), 1, 1)[0, 0, :samples]
        other = np.sqrt((1 - rho**2) * q) * np.array([z, -z])[:legs]
        spot = forward * np.exp(rho * i - q / 2 + other)
        values = np.maximum(sign * (spot - strikes), 0).mean(axis=1)
    if estimator == "turbo":
        controls = black(given_w, rho**2 * (q.max() - q)) - black(forward, rho**2 * q.max())
        for x, control in zip(values, controls, strict=True):
            x -= np.polyfit(control, x, 1)[0] * control
    values *= np.exp(-0.05 * 0.6)

    arguments = {"steps": 20, "paths": paths, "antithetic": antithetic, "rng": 1}
    result = rv.price(MODEL, STRIKES, 0.6, kind, estimator=estimator, **arguments)
    assert_allclose(result.price, values.mean(axis=1), rtol=1e-9)
    assert_allclose(result.stderr, values.std(axis=1, ddof=1) / np.sqrt(samples), rtol=1e-8)


def test_turbo_is_conditional_at_rho_zero():
    turbo, conditional = (
        rv.price(rv.Model(0.04, 1.5, 0, 0.1), [1, 1.5], 0.6, paths=500, estimator=name, rng=1).price
        for name in ("turbo", "conditional")
    )
    assert_allclose(turbo, conditional, rtol=1e-12)


def test_turbo_fails_near_rho_zero_and_modified_turbo_replaces_those_prices():
    model = rv.Model(0.62, 0.18, -0.05, 0.22, spot=100, rate=0.05)  # The paper's Figure 5.
    strikes = np.arange(80, 151, 10)
    failures = 0
    for seed in range(20):
        turbo, modified, standard = (
            rv.price(model, strikes, 0.6, steps=64, paths=300, estimator=name, rng=seed)
            for name in ("turbo", "modified-turbo", "standard")
        )
        absurd = (turbo.price < 0) | (turbo.price > 100)
        failures += absurd.any()
        assert all("unstable-control" in status for status in turbo.status[turbo.price > 100])
        replace = absurd | np.r_[False, np.cumsum(np.diff(turbo.price) > 0) > 0]
        assert_array_equal(modified.price, np.where(replace, standard.price, turbo.price))
        assert_array_equal(["replaced-by-standard" in s for s in modified.status], replace)
    assert failures


@pytest.mark.parametrize(
    ("kind", "prices", "expected"),
    [
        ("call", [0.3, 0.2, 0.2, 0.0], [0, 0, 0, 0]),
        ("call", [1.1, 0.2, 0.1, -0.1], [1, 0, 0, 1]),
        ("call", [0.3, 0.1, 0.2, 0.05], [0, 0, 1, 1]),
        ("call", [0.3, 0.2, 0.1, np.nan], [0, 0, 0, 1]),
        ("put", [0.05, 0.2, 0.1, 0.3], [1, 1, 0, 0]),
    ],
)
def test_the_rule_of_modified_turbo(kind, prices, expected):
    order = [2, 0, 3, 1]
    strikes = np.array([80.0, 90, 100, 110])[order]
    grid, signs = Grids(MODEL, 0.6, "hybrid", 1), signs_of(kind, MODEL.forward(0.6), strikes)
    problem = problem_on_grids(grid, strikes, signs, 2, "modified-turbo", False, 1, 1)
    flagged = suspicious(problem, np.array(prices)[order])
    assert_array_equal(flagged, np.array(expected, bool)[order])
