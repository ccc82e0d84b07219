"""Our root finder, against SciPy's."""

import numpy as np
import pytest
from scipy.optimize import brentq

from roughvol.support.roots import root_or_end


@pytest.mark.parametrize("sign", [1, -1])
def test_it_finds_the_root_that_brent_finds(sign):
    rng = np.random.default_rng(1)
    for root, bend in zip(rng.uniform(-0.5, 1, 200), rng.normal(0, 4, 200), strict=True):

        def function(x, root=root, bend=bend):
            return sign * np.expm1(bend * (x - root)) / bend

        expected = brentq(function, -0.5, 1, xtol=1e-14)
        assert root_or_end(function, -0.5, 1, 1e-11) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("root", "end"), [(-2, 0), (0, 0), (1, 1), (3, 1)])
def test_without_a_root_inside_it_takes_the_nearer_end(root, end):
    assert root_or_end(lambda x: x - root, 0, 1, 1e-11) == end


def test_a_function_that_turns_into_nan_is_an_error():
    with pytest.raises(ValueError, match="found no root"):
        root_or_end(lambda x: x - 0.5 if x in (0, 1) else np.nan, 0, 1, 1e-11)
