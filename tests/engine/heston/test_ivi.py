"""Rough Heston's paths: the loops against their plain version, and prices against transforms."""

from dataclasses import replace

import numpy as np
import pytest

import roughvol as rv
from benchmarks.heston_oracles import ivi_prices
from roughvol.engine.engines import engine_for
from roughvol.engine.heston.plain import ivi_steps
from roughvol.engine.random.streams import Streams, normals

MODEL = rv.RoughHeston(v0=0.02, nu=0.3, rho=-0.7, hurst=0.1, reversion=0.3, theta=0.06)
FALLING = rv.RoughHeston(rv.PiecewiseConstant([0.5, 1], [0.04, 0.02]), 0.3, -0.7, 0.1)
STRIKES = np.array([0.8, 1.0, 1.1])


def uniforms(seeds, steps):
    """Each path's uniforms, from NumPy's own SFC64."""
    source, rows = np.random.SFC64(), []
    for words in ~seeds:
        source.state = source.state | {"state": {"state": np.append(words, np.uint64(1))}}
        rows.append((source.random_raw(12 + steps)[12:] >> np.uint64(12)) / 2.0**52)
    return np.array(rows).T


@pytest.mark.parametrize(
    "model", [MODEL, FALLING, replace(MODEL, hurst=0.5, reversion=8.0), replace(MODEL, nu=0.0)]
)
def test_the_loops_take_the_plain_steps(model):
    # Beside a variance of 0 a path magnifies the recursion's 1e-10, so the noise here is mild.
    model, grid, streams = (
        replace(model, nu=model.nu / 4),
        np.linspace(0, 1, 38),
        Streams.from_rng(1),
    )
    seeds = streams.seeds(slice(0, 32))
    drawn, coins = normals(seeds, 1, 37)[0], uniforms(seeds, 37)
    sums = engine_for(model).dynamics(grid, None).sums(streams, slice(0, 32), 2, 1)
    for leg, sign in enumerate((1, -1)):
        z, u = ivi_steps(model, grid, sign * drawn, coins)
        np.testing.assert_allclose(sums[:, leg], [z.sum(axis=0), u.sum(axis=0)], atol=1e-7)


def test_simulate_gives_the_paths_behind_the_sums():
    model, grid = replace(MODEL, rho=-1.0, spot=100, rate=0.03), np.linspace(0, 1, 71)
    paths = rv.simulate(model, 1.0, 70, 40, antithetic=True, rng=1)
    sums = engine_for(model).dynamics(grid, None).sums(Streams.from_rng(1), slice(0, 20), 2, 1)
    i, q = sums.swapaxes(1, 2).reshape(2, -1)
    np.testing.assert_allclose(paths.spot[:, -1], model.forward(1) * np.exp(-i - q / 2))
    np.testing.assert_allclose((np.sqrt(paths.variance[:, :-1]) * paths.dw).sum(axis=1), i)
    expected = model.step_variances(grid) + model.nu * paths.y[:, :-1]
    np.testing.assert_allclose(paths.variance[:, :-1], expected, atol=1e-12)
    chunks = rv.simulate_chunks(model, 1.0, 70, 40, antithetic=True, rng=1, chunk=6, threads=1)
    np.testing.assert_array_equal(np.vstack([chunk.spot for chunk in chunks]), paths.spot)


def test_simulated_spots_have_the_grids_prices_and_variance():
    paths = rv.simulate(MODEL, 1.0, 16, 2**16, rng=1)
    payoffs = np.maximum(np.where(STRIKES >= 1, 1, -1) * (paths.spot[:, -1:] - STRIKES), 0)
    values = np.column_stack([payoffs, paths.variance[:, :-1].mean(axis=1)])
    exact = [*ivi_prices(MODEL, STRIKES, 1.0, 16), rv.variance_swap(MODEL, 1.0)]
    assert np.all(np.abs(values.mean(axis=0) - exact) < 4 * values.std(axis=0) / 2**8)


@pytest.mark.parametrize("rho", [-0.7, 0.6])
@pytest.mark.parametrize(
    "estimator", ["auto", "standard", "conditional", "turbo", "modified-turbo"]
)
def test_every_estimator_finds_the_grids_own_price(estimator, rho):
    model = replace(MODEL, rho=rho)
    result = rv.price(model, STRIKES, 1.0, "otm", steps=8, estimator=estimator, rng=1)
    exact = ivi_prices(model, STRIKES, 1.0, 8)
    assert set(result.status) == {"ok"}
    assert np.all(np.abs(result.price - exact) < 4 * result.stderr)


def test_the_grids_bias_falls_as_one_over_the_steps():
    exact = rv.price(MODEL, STRIKES, 1.0, "otm").price
    coarse, fine = (ivi_prices(MODEL, STRIKES, 1.0, n) - exact for n in (32, 128))
    np.testing.assert_allclose(coarse / fine, 4, rtol=0.15)


def test_a_named_estimator_in_continuous_time_meets_the_transform():
    result = rv.price(MODEL, STRIKES, 1.0, estimator="conditional", paths=2**14, rng=1)
    distance = np.abs(result.price - rv.price(MODEL, STRIKES, 1.0).price)
    assert result.stderr.all()
    assert np.all(distance < 4 * result.stderr + result.grid_error)


@pytest.mark.parametrize("steps", [None, 4])
def test_price_path_prices_a_put_on_a_date_inside_a_step(steps):
    def puts(spots):
        return np.maximum(0.95 - spots[:, 1], 0)

    if steps:  # Without noise, any grid is exact.
        model = replace(MODEL, nu=0.0, theta=None)
    else:
        model = MODEL
    result = rv.price_path(model, puts, 1.0, [0.3, 0.37, 1.0], steps=steps, rng=1)
    exact = rv.price(model, 0.95, 0.37, "put").price[0]
    assert result.status == "ok"
    assert abs(result.price - exact) < 4 * result.stderr + result.grid_error < 0.05 * exact


def test_dates_inside_the_steps_leave_the_grids_law_as_it_is():
    result = rv.price_path(MODEL, lambda s: np.maximum(s[:, -1] - 1, 0), 1.0, 7, steps=2, rng=1)
    on_grid = ivi_prices(MODEL, np.ones(1), 1.0, 2)[0]
    assert abs(result.price - on_grid) < 4 * result.stderr
    assert abs(result.price - rv.price(MODEL, 1.0, 1.0).price[0]) > 4 * result.stderr


def test_paths_say_when_they_cannot_follow_the_curve():
    options = {"steps": 64, "paths": 2048, "rng": 1}
    assert rv.price(FALLING, 1.0, 1.0, **options).status.tolist() == ["impossible-curve"]
    assert rv.price_path(FALLING, rv.Asian(1.0), 1.0, **options).status == "impossible-curve"
    with pytest.warns(UserWarning, match="falls faster"):
        rv.simulate(FALLING, 1.0, **options)
    gentle = replace(FALLING, v0=lambda t: 0.04 - 0.01 * t)
    assert rv.price(gentle, 1.0, 1.0, **options).status.tolist() == ["ok"]


def test_a_model_beyond_the_checked_range_says_so():
    result = rv.price_path(replace(MODEL, nu=8.0), rv.Asian(1.0), 1.0, paths=2048, rng=1)
    assert "unchecked-grid" in result.status


def test_what_cannot_take_the_model_gives_the_reason():
    with pytest.raises(ValueError, match="draws a Gaussian process"):
        rv.price(MODEL, 1.0, 1.0, scheme="hybrid")
    with pytest.raises(ValueError, match="Use more steps"):
        rv.simulate(replace(MODEL, rho=1.0, nu=3.0), 5.0, steps=2)
    with pytest.raises(ValueError, match="lognormal"):
        rv.approximate_price(MODEL, 1.0, 1.0)
