"""The compiled loops against plain NumPy on the same normals."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.engine.random.streams import Streams, normals
from roughvol.engine.recursion import TOLERANCE, fit_recursion
from roughvol.engine.rfsv import plain
from roughvol.engine.rfsv.dynamics import GaussianDynamics
from roughvol.engine.rfsv.guided import fill_guided
from roughvol.engine.rfsv.sampler import get_sampler
from roughvol.engine.rfsv.variance import Volatility
from roughvol.estimators.auto.two_measures import TwoMeasures
from roughvol.estimators.grids.choice import Grids
from roughvol.models.grid import time_grid
from roughvol.products.european import problem_on_grids
from roughvol.schemes import SCHEMES
from roughvol.schemes.cholesky import MarginalCholesky

ALL = [*SCHEMES.values(), rv.Hybrid(2), rv.Hybrid(5)]
STREAMS = Streams.from_rng(1)
SEEDS = STREAMS.seeds(slice(0, 64))


@pytest.mark.parametrize("scheme", ALL, ids=repr)
@pytest.mark.parametrize("steps", [1, 2, 3, 32, 33, 101])
@pytest.mark.parametrize("hurst", [0.07, 0.5, 0.8])
def test_sums_of_both_antithetic_legs(scheme, steps, hurst):
    sampler = get_sampler(scheme, hurst, steps)
    volatility = Volatility.of(rv.Model(0.04, 1.9, -0.7, hurst), time_grid(0.6, steps))
    z = normals(SEEDS, sampler.map.sources, steps)[..., :50]
    for legs in (1, 2):
        sums = GaussianDynamics(0, sampler, volatility).sums(STREAMS, slice(0, 50), legs, 1)
        for leg in range(legs):
            expected = plain.sums(sampler.map, volatility, (-1) ** leg * z)
            assert_allclose(sums[:, leg], expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("scheme", [s for s in ALL if s.name != "cholesky-fbm"], ids=repr)
@pytest.mark.parametrize("steps", [1, 2, 3, 64, 101, 333])
def test_guided_sums(scheme, steps):
    grid = Grids(rv.Model(0.09, 2.0, -0.7, 0.1), 0.6, scheme, steps)
    problem = problem_on_grids(grid, np.ones(1), np.ones(1), 64, "auto", True, 1, 1)
    sampler, volatility = problem.dynamics.sampler, problem.dynamics.volatility
    guide = TwoMeasures.of(problem.dynamics, problem, None).guide
    guide = guide._replace(caps=guide.caps / 20)  # Low enough to bind.
    assert sampler.recursive
    block_sums = np.random.default_rng(1).normal(size=(len(guide.lead), 64))
    legs = np.array([[1.0, 0.0], [-1.0, -0.7], [1.0, 0.2]])
    out = np.empty((len(legs), guide.rows, 64))
    terms = sampler.noise(SEEDS), sampler.recursion, volatility.levels, volatility.slope, None
    fill_guided(*terms, guide, block_sums, legs, out)
    z = normals(SEEDS, sampler.map.sources, steps)
    for leg, rows in zip(legs, out, strict=True):
        expected = plain.guided_sums(sampler.map, volatility, guide, block_sums, leg, z)
        assert_allclose(rows, expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("scheme", [*ALL, MarginalCholesky()], ids=repr)
@pytest.mark.parametrize("steps", [1, 3, 101])
def test_last_values_are_the_last_column_of_paths(scheme, steps):
    paths = rv.volterra(0.15, steps, steps, 50, scheme=scheme, rng=1)
    last = get_sampler(scheme, 0.15, steps).last_values(STREAMS, 50)
    assert_allclose(last, paths.y[:, -1], atol=1e-8)


@pytest.mark.parametrize("name", ["hybrid", "rdonsker", "rdonsker-left"])
@pytest.mark.parametrize("hurst", [0.01, 0.15, 0.49, 0.5])
@pytest.mark.parametrize("steps", [2, 1008, 10080])
def test_recursion_reproduces_the_weights(name, hurst, steps):
    linear_map = SCHEMES[name].linear_map(hurst, steps)
    newest, decays, gains = fit_recursion(linear_map.convolution, steps)
    fitted = np.append(newest, decays ** np.arange(steps - 1)[:, None] @ gains)
    error = np.linalg.norm(fitted - linear_map.weights)
    assert error <= TOLERANCE * np.linalg.norm(linear_map.weights)
    assert len(decays) <= 32


def test_a_kernel_without_a_recursion_goes_through_the_fft():
    class Wavy(rv.schemes.Scheme):
        name = "wavy"

        def linear_map(self, hurst, steps):
            return rv.schemes.base.LinearMap(steps, kernel=lambda lags: np.cos(lags**2) / lags)

    sampler = get_sampler(Wavy(), 0.1, 70)
    assert not sampler.recursive
    volatility = Volatility(np.full(70, -4.0), 0.5)
    expected = plain.sums(sampler.map, volatility, normals(SEEDS, 1, 70))
    assert_allclose(
        GaussianDynamics(0, sampler, volatility).sums(STREAMS, slice(0, 64), 1, 1)[:, 0],
        expected,
        atol=1e-13,
    )


def test_an_exploding_variance_is_capped_as_in_the_plain_version():
    sampler, volatility = get_sampler(rv.Hybrid(), 0.1, 9), Volatility(np.zeros(9), 1000.0)
    sums = GaussianDynamics(0, sampler, volatility).sums(STREAMS, slice(0, 64), 1, 1)[:, 0]
    assert np.isfinite(sums).all()
    assert_allclose(sums, plain.sums(sampler.map, volatility, normals(SEEDS, 2, 9)), rtol=1e-5)


def test_a_generic_processor_with_no_cache_folder_gives_the_same_price():
    code = """
import tempfile

def read_only(*args, **kwargs):
    raise PermissionError

# Numba's test of a cache folder. File modes would not stop a superuser.
tempfile.TemporaryFile = read_only
import roughvol as rv
from roughvol.engine.rfsv.loops import fill_sums
assert fill_sums.stats.cache_path is None
model = rv.Model(0.04, 1.9, -0.9, 0.07)
print(rv.price(model, 1.0, 0.5, steps=33, paths=100, estimator="turbo", rng=1).price[0])
"""
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic"}
    there = float(subprocess.check_output([sys.executable, "-c", code], env=environment))
    model = rv.Model(0.04, 1.9, -0.9, 0.07)
    here = rv.price(model, 1.0, 0.5, steps=33, paths=100, estimator="turbo", rng=1)
    assert there == pytest.approx(here.price[0], rel=1e-10)
