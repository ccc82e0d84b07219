import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.quotes.screening import require_usable, screen
from roughvol.support.messages import naming_flags


@pytest.fixture(autouse=True)
def command_wording():
    """Messages name the command's flags here. test_advice.py also checks Python's wording."""
    with naming_flags():
        yield


@pytest.fixture
def prices():
    """Black's prices on 1 March 2027, at a spot of 100, a rate of 4% and a volatility of 20%."""
    days = {"2027-04-09": 39, "2027-06-11": 102}
    terms = [list(days), [90, 95, 100, 105, 110], ["call", "put"]]
    frame = pd.MultiIndex.from_product(terms, names=["expiry", "strike", "kind"]).to_frame(False)
    years = frame["expiry"].map(days) / 365
    discount = np.exp(-0.04 * years)
    mid = rv.black_price(100 / discount, frame["strike"], years, 0.2, frame["kind"], discount)
    return frame.assign(date="2027-03-01", bid=(mid - 0.01).round(6), ask=(mid + 0.01).round(6))


@pytest.fixture
def assert_right():
    """Check that a fit would get the quotes of `prices`, with the expiries in `days`."""

    def assert_right(quotes, days=(39, 102)):
        require_usable(table := screen(quotes, 0)[0])
        used = table[table["reason"] == ""]
        assert len(used) == 5 * len(days)
        assert set(used["strike"].round(9)) == {90, 95, 100, 105, 110}
        assert set((365 * used["maturity"]).round(6)) == set(days)
        np.testing.assert_allclose(used["forward"], 100 * np.exp(0.04 * used["maturity"]), 1e-5)
        # The mean of the bid's and the ask's volatility is not quite the mid's.
        np.testing.assert_allclose(used["mid_vol"], 0.2, atol=3e-4)

    return assert_right
