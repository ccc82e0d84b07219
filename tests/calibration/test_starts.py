"""A search from several starts."""

from types import SimpleNamespace

import numpy as np
import pytest

from roughvol.calibration.families.rfsv import RfsvCandidates
from roughvol.calibration.search.solver import rough_optimum


def two_valleys(start):
    """A loss with optima near -1 and at 1, of which only the second is 0."""
    bounds = {"lower": np.array([-3.0]), "upper": np.array([3.0])}
    return SimpleNamespace(
        parameters=SimpleNamespace(scales=np.full(1, 0.1), names=["x"], **bounds),
        start=np.array([start]),
        residuals=lambda x: np.array([x[0] ** 2 - 1, 0.1 * (x[0] - 1)]),
        jacobian=lambda x: np.array([[2 * x[0]], [0.1]]),
    )


@pytest.mark.parametrize(
    ("start", "others", "end"), [(-2.0, [], -1), (-2.0, [2.0], 1), (2.0, [-2.0], 1)]
)
def test_the_best_end_is_kept(start, others, end):
    found = rough_optimum(two_valleys(start), [np.array([each]) for each in others])
    assert found[0] == pytest.approx(end, abs=0.05)


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_tall_linear_problem_ends_at_its_least_squares(noise):
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(500, 6)) * np.logspace(0, -2, 6)
    wanted = matrix @ rng.normal(size=6) + noise * rng.normal(size=500)
    bounds = {"lower": np.full(6, -100.0), "upper": np.full(6, 100.0)}
    problem = SimpleNamespace(
        parameters=SimpleNamespace(scales=np.ones(6), names=[], **bounds),
        start=np.zeros(6),
        residuals=lambda x: matrix @ x - wanted,
        jacobian=lambda x: matrix,
    )
    found = rough_optimum(problem, gain=1e-12)
    assert found == pytest.approx(np.linalg.lstsq(matrix, wanted)[0], abs=1e-3)


@pytest.mark.parametrize(
    ("start", "fixed", "lognormals", "count"),
    [
        ({}, {"rho": -0.7}, 2, 1),
        ({"eta": 3}, {}, 2, 0),
        ({}, {"weight": 0.2}, 2, 0),
        ({}, {}, 1, 0),
    ],
)
def test_only_a_free_mixture_of_two_gets_a_second_start(start, fixed, lognormals, count):
    assert len(RfsvCandidates(start, fixed, False, None, lognormals).other_starts()) == count
