"""How each family's forward variance moves with the spot."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma

import roughvol as rv

EDGES = np.append(0, np.geomspace(1e-5, 1, 40))
BERGOMI = rv.Model(0.04, 1.9, -0.9, 0.07)
MIXTURE = rv.Model(0.04, 3.0, -0.8, 0.1, eta2=(0.7, -1.0), weight=(0.3, 0.5))
HESTON = rv.RoughHeston(0.025, 0.3, -0.65, 0.1)


def response(model, horizon):
    return model.spot_response(EDGES, horizon, model.component_variances(EDGES))


def cell_means(power):
    """Of u^(power - 1)."""
    return np.diff(EDGES**power) / power / np.diff(EDGES)


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (BERGOMI, 0.2 * -0.9 * 1.9 * np.sqrt(0.14) * cell_means(0.57)),
        (HESTON, -0.65 * 0.3 * cell_means(0.6) / gamma(0.6)),
        (
            HESTON.changed(hurst=0.5, reversion=2.0),
            -0.65 * 0.3 * np.diff(np.exp(-2 * EDGES)) / -2 / np.diff(EDGES),
        ),
    ],
)
def test_an_instants_response_is_the_kernel(model, exact):
    found = response(model, 0.0)
    assert_allclose(found.slopes[0], exact, rtol=2e-3)
    assert_allclose(found.variances, model.v0)
    assert found.log_spot == 0


@pytest.mark.parametrize("model", [BERGOMI, MIXTURE, HESTON])
def test_many_states_at_once_respond_as_each_does_alone(model):
    usual = model.component_variances(EDGES)
    states = usual * np.random.default_rng(1).lognormal(0, 0.3, (3, *usual.shape))
    together = model.spot_response(EDGES, 1 / 252, states)
    for i, state in enumerate(states):
        for many, one in zip(together, model.spot_response(EDGES, 1 / 252, state), strict=True):
            assert_allclose(many[i], one, rtol=1e-12)


def test_a_mixture_of_equal_components_responds_as_one_lognormal():
    split, whole = response(BERGOMI.changed(eta2=1.9, weight=0.3), 0.01), response(BERGOMI, 0.01)
    assert_allclose(split.slopes.sum(axis=0), whole.slopes[0], rtol=1e-9)
    assert_allclose(split.variances.sum(axis=0), whole.variances[0], rtol=1e-9)
