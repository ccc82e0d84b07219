"""The VIX against published brackets, limits in closed form, and simulated paths.

limits/vix.csv names its sources.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.special import hyp1f1

import roughvol as rv
from roughvol.engine.rfsv import window as vix_window
from roughvol.engine.rfsv.vix import squares

MODEL = rv.Model(0.235**2, 1.9, -0.9, 0.07, rate=0.03)
WILD = rv.Model(0.04, 12, -0.7, 0.27, kernel=rv.GammaKernel(1), eta2=2.5, weight=0.2)
CURVE = rv.PiecewiseConstant([0.26, 0.3, 0.301, 1], [0.04, 0.09, 0.5, 0.03])
PUBLISHED = pd.read_csv(Path(__file__).parents[1] / "limits/vix.csv")


@pytest.mark.parametrize("row", list(PUBLISHED.itertuples()), ids=lambda row: str(row.Index))
def test_published_brackets(row):
    model = rv.Model(row.v0, row.eta, 0, row.hurst, eta2=row.eta2, weight=row.weight)
    strikes = [] if np.isnan(row.strike) else [row.strike]
    result = rv.vix(model, row.maturity, strikes, window=row.window, rng=1)
    value, stderr = (
        (result.price, result.stderr) if strikes else (result.future, result.future_stderr)
    )
    assert row.low - 3 * stderr < value < row.high + 3 * stderr
    assert stderr < 0.0005


def test_the_kernel_agrees_with_numpy():
    rng = np.random.default_rng(1)
    loadings, weights, normals = rng.random((7, 3)), rng.random((2, 7)), rng.normal(size=(3, 32))
    etas = np.array([2.0, 0.5])
    for found, signs in zip(
        squares(loadings, etas, weights, normals), ([1, 1, 1], [1, -1, -1]), strict=True
    ):
        x, variance = (loadings * signs) @ normals, np.sum(loadings**2, axis=1, keepdims=True)
        parts = (
            w @ np.exp(eta * x - eta**2 * variance / 2)
            for w, eta in zip(weights, etas, strict=True)
        )
        assert_allclose(found, sum(parts), rtol=1e-12)


@pytest.mark.parametrize("alpha", [0, 1])
def test_at_one_half_the_index_is_lognormal(alpha):
    """Y is Brownian motion, so the whole curve moves with Y_T."""
    model = replace(MODEL, hurst=0.5, alpha=alpha, v0=CURVE)
    mean = quad(model.variance_moment, 0.25, 0.35, points=CURVE.times[:3])[0] / 0.1
    result = rv.vix(model, 0.25, [15, 25, 40], "otm", 0.1, rng=1)
    assert result.future == pytest.approx(100 * np.sqrt(mean) * np.exp(-(1.9**2) / 32), rel=1e-6)
    assert_allclose(result.implied_vol, 0.95, rtol=1e-5)
    exact = rv.black_price(result.future, result.strike, 0.25, 0.95, "otm", model.discount(0.25))
    assert_allclose(result.price, exact, rtol=1e-5)


def test_without_vol_of_vol_the_index_is_known():
    result = rv.vix(replace(MODEL, eta=0, rate=0), 0.5, [20, 30], rng=1)
    assert_allclose([result.future, *result.price], [23.5, 3.5, 0], atol=1e-9)
    assert all("at-intrinsic" in status for status in result.status)


@pytest.mark.parametrize(
    "kernel", [None, rv.GammaKernel(3), rv.MolchanGolosov(), lambda lag: 1 / (1 + 9 * lag)]
)
@pytest.mark.parametrize(
    "parts",
    [{"eta2": 0.5, "weight": 0.6}, {"eta2": (-2, 0.5), "weight": (0.3, 0.3), "trend": (0, 0.3)}],
    ids=["two", "three"],
)
def test_the_curve_from_a_paths_increments(kernel, parts):
    """With the window's own increments set to 0, Y is its conditional mean."""
    model = replace(MODEL, kernel=kernel, hurst=0.3, alpha=0.5, rate=0, **parts)
    matrix = model.volterra_kernel.on_grid(0.4, 160).cell_matrix(0.3, 160)[120::2, :120] / 400**0.3
    x = matrix @ np.random.default_rng(1).standard_normal((120, 40_000))
    times, known = np.arange(121, 160, 2) / 400, np.sum(matrix**2, axis=1, keepdims=True)
    curve = sum(
        MODEL.v0 * mean @ np.exp(eta * x - eta**2 * known / 2)
        for eta, mean in zip(model.mixture.etas, model.mixture.means(times), strict=True)
    )
    index = 100 * np.sqrt(curve / len(times))
    result = rv.vix(model, 0.3, 25, "put", 0.1, paths=4096, rng=1)
    for found, sample in ((result.future, index), (result.price, np.maximum(25 - index, 0))):
        assert abs(found - sample.mean()) < 4 * sample.std() / np.sqrt(len(sample))


@pytest.mark.parametrize("model", [replace(MODEL, hurst=0.02, v0=CURVE, alpha=0), WILD])
def test_a_finer_quadrature_changes_nothing(model, monkeypatch):
    usual = rv.vix(model, 0.25, 25, rng=1)
    monkeypatch.setattr(vix_window, "PANELS", np.append(0, 2.0 ** np.arange(-16, 1)))
    finer = rv.vix(model, 0.25, 25, rng=1)
    assert abs(usual.future - finer.future) < 4 * np.hypot(usual.future_stderr, finer.future_stderr)
    assert abs(usual.price - finer.price) < 4 * np.hypot(usual.stderr, finer.stderr)


@pytest.mark.parametrize("model", [MODEL, WILD])
def test_the_errors_are_the_spread_over_seeds(model):
    runs = pd.concat(rv.vix(model, 0.1, 25, paths=1024, rng=n).to_frame() for n in range(60))
    for name in ("future", "price", "implied_vol"):
        claimed = np.sqrt(np.mean(runs["stderr" if name == "price" else f"{name}_stderr"] ** 2))
        assert runs[name].std() / claimed == pytest.approx(1, abs=4 / np.sqrt(2 * len(runs)))


def test_parity_and_threads():
    one, three = (
        rv.vix(MODEL, 0.25, [18, 18, 30, 30], ["call", "put"] * 2, paths=5000, rng=1, threads=n)
        for n in (1, 3)
    )
    assert_array_equal(one.to_frame(), three.to_frame())
    assert_allclose(
        one.price[::2] - one.price[1::2], MODEL.discount(0.25) * (one.future - one.strike[::2])
    )


def test_the_variance_swap_in_closed_form():
    assert rv.variance_swap(replace(MODEL, v0=CURVE), 0.3) == pytest.approx(0.014 / 0.3)
    a, x = 1 / 0.14, 1.9**2 * 2**0.14 / 2
    mixed = replace(MODEL, alpha=0, weight=0.25)
    assert rv.variance_swap(mixed, 2) == pytest.approx(0.235**2 * (0.75 + hyp1f1(a, a + 1, x) / 4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maturity": 0}, "maturity must be"),
        ({"window": 0}, "window must be"),
        ({"strikes": [-1]}, "strikes must be"),
        ({"kind": "straddle"}, "kind must be"),
        ({"model": replace(MODEL, eta=60, alpha=0)}, "overflows"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        rv.vix(**{"model": MODEL, "maturity": 1.0} | changes)
