"""The evidence behind our own findings and the errata, against what is known without the code."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import gamma

from roughvol.engine.random.streams import Streams
from roughvol.engine.rfsv.sampler import get_sampler
from roughvol.models.rfsv import Model
from roughvol.schemes import SCHEMES
from roughvol.study.aggregate.grid_error import limit
from roughvol.study.report import errata, findings, printed
from roughvol.study.simulate.volterra import for_y_alone

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("hurst", "rate"), [(0.07, 0.71), (0.3, 1)])
def test_the_limit_removes_an_error_of_the_known_rate(hurst, rate):
    smiles = pd.DataFrame({"steps": [64, 1024], "strike": 1.0, "implied_vol_stderr": 0.0})
    smiles["implied_vol"] = 0.2 + 0.1 * smiles["steps"] ** -float(rate)
    (found,) = limit(smiles, hurst).itertuples()
    assert found.limit == pytest.approx(0.2, abs=1e-12)
    assert found.limit_uncertainty == pytest.approx(100 * 0.1 * 1024**-rate / 2)


@pytest.mark.parametrize("hurst", [0.05, 0.3])
def test_the_printed_hybrid_sum_is_right_once_its_components_are_exchanged(hurst):
    ours = SCHEMES["hybrid"].linear_map(hurst, 100).variance / 100 ** (2 * hurst)
    exchanged = [printed.hybrid_variance(hurst, 100, i, exchanged=True) for i in range(1, 101)]
    assert exchanged == pytest.approx(ours, rel=1e-10)
    assert printed.hybrid_variance(hurst, 100, 100) > 2


@pytest.mark.parametrize("hurst", [0.2, 0.4])
def test_the_corrected_kernel_has_the_variance_of_fractional_brownian_motion(hurst):
    found = printed.molchan_golosov_variance(hurst, 2.0, 0.5 - hurst)
    assert found == pytest.approx(2 ** (2 * hurst), rel=1e-6)


def test_the_printed_kernel_by_plain_quadrature():
    def integral(h, start):
        def kernel(s):
            a = h - 0.5  # With z = s e^u, the inner integral is well scaled however small s is.
            inner = quad(lambda u: np.exp(a * u) * np.expm1(u) ** a, 0, np.log(2 / s))[0]
            return (2 / s * (2 - s)) ** a - a * s**a * s ** (2 * a) * inner

        scale = 2 * h * gamma(1.5 - h) / gamma(h + 0.5) / gamma(2 - 2 * h)
        return scale * quad(lambda x: np.exp(x) * kernel(np.exp(x)) ** 2, start, np.log(2))[0]

    assert printed.molchan_golosov_variance(0.4, 2.0, -0.1) == pytest.approx(integral(0.4, -60))
    assert printed.molchan_golosov_variance(0.2, 2.0, -0.3) == np.inf
    assert integral(0.2, -20) > 1000 * integral(0.2, -10)


@pytest.mark.parametrize("scheme", ["cholesky", "hybrid", "rdonsker"])
def test_the_tables_draw_the_last_values_of_whole_paths(scheme):
    sampler, streams = get_sampler(for_y_alone(scheme), 0.1, 50), Streams.from_rng(1)
    y, dw = np.empty((5, 51)), np.empty((5, 50))
    sampler.fill_paths(streams.seeds(slice(0, 5)), 1.0, 0.1, y, dw)
    assert sampler.last_values(streams, 5) == pytest.approx(y[:, -1], abs=1e-8)


def test_the_guard_lets_a_call_exceed_the_spot():
    assert dict(errata._guard())["guard_price"] > 1


def test_the_mean_volatility_without_roughness():
    model = Model(v0=0.3, eta=2.0, rho=0.0, hurst=0.5, alpha=0.0)  # E[v] = 0.3 exp(2 t).
    assert findings.rms_volatility(model, 1.0) ** 2 == pytest.approx(0.3 * np.expm1(2) / 2)


def test_bias_is_measured_against_both_prices():
    cells = pd.DataFrame({"estimator": ["standard", "auto"], "mean": [0.1, 0.5]})
    found = dict(findings._bias(cells.assign(rho=0.9, reference=0.5, lost_mass=0.4)))
    for kind, right, wrong in (("payoff", "standard", "auto"), ("parity", "auto", "standard")):
        assert found[f"bias_{kind}_median_{right}"] == pytest.approx(0)
        assert found[f"bias_{kind}_median_{wrong}"] == pytest.approx(0.8)


def test_bias_and_noise_are_compared_strike_by_strike():
    errors = pd.DataFrame({"scheme": "hybrid", "strike": [0.8, 1, 1.2], "error": [0.1, 0.01, -0.3]})
    turbo = errors[["strike"]].assign(method="turbo", implied_vol_stderr=[6e-4, 4e-4, 2e-4])
    found = dict(findings._noise(errors, turbo, spot=1))
    assert (found["grid_bias_worst"], found["noise_worst"]) == pytest.approx((0.3, 0.02))
    assert (found["grid_bias_middle"], found["noise_middle"]) == pytest.approx((0.01, 0.04))
