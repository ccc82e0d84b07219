"""Each tutorial runs at small sizes, and what it says of its results is true."""

import runpy
from pathlib import Path
from textwrap import dedent

import pytest
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(str(ROOT / "tools" / "tutorials.py"))
executed, TUTORIALS = TOOL["executed"], TOOL["TUTORIALS"]

# These run in the tutorial's kernel, after its last cell.
CLAIMS = {
    "first-paths": """
        assert set(smile.status) == {"ok"}
        def power(table):
            return np.polyfit(np.log(table["maturity"][:4]), np.log(-table["skew"][:4]), 1)[0]
        assert abs(power(rough_skew) - (0.07 - 0.5)) < 0.05
        assert abs(power(heston_skew)) < 0.05
        ratio = (rough_skew["skew"] / heston_skew["skew"]).to_numpy()
        assert ratio[0] > 3 and 0.8 < ratio[-1] < 1.25
    """,
    "chain-to-book": """
        assert abs(fit.model.hurst - 0.07) < 0.02 and abs(fit.model.eta - 1.9) < 0.2
        assert abs(fit.model.rho + 0.8) < 0.05
        spots = np.array([[4100, 4100, 0, 0], [3900, 3900, 4000, 4100], [3900] * 4, [3000] * 4])
        paid = [[102, 0, 0, 0], [0, 0, 106, 0], [0, 0, 0, 100], [0, 0, 0, 75]]
        assert autocallable(spots).tolist() == paid
        assert note["delta"].item() > 0 > note["vega"].item()
        small_moves = outcome.iloc[:3].abs()
        assert (small_moves["Hedged"] < small_moves["Unhedged"] / 2).all(), outcome
    """,
    "training-a-network": """
        from scipy.optimize import check_grad
        batch = inputs[:9], targets[:9], usable[:9] & (targets[:9] < 1)
        loss, slope = (lambda w, i=i: loss_and_gradient(w, *batch)[i] for i in (0, 1))
        assert check_grad(loss, slope, np.cos(np.arange(ends[-1]))) < 1e-3
        assert miss < 0.1 * spread.mean()
        assert ((found - truth).abs().mean() < 0.25 * (truth - truth.mean()).abs().mean()).all()
        assert (repriced["implied_vol"] - quotes["implied_vol"]).abs().mean() < 0.01
    """,
    "hedging-paths": """
        assert abs(payoff.mean() - premium) < 4 * payoff.std() / np.sqrt(PATHS)
        assert (risk["Mean profit"].abs() < 4 * risk["Its standard error"]).all()
        deviation = risk["Standard deviation"]
        assert deviation.drop("Learnt, spot").is_monotonic_decreasing
        best = deviation["Model's minimum-variance delta"]
        assert 0.99 * best < deviation["Learnt, spot"] < 1.05 * best
        tail = risk["Mean of the worst 1%"]
        assert tail["Learnt, spot and swap"] > tail["Learnt, spot"]
    """,
    "early-exercise": """
        assert abs(put.price - 13.33) < 2 * half_width
        assert 0.03 < put.price - shortcut.price < 0.2
        assert np.all(puts.european < puts.lower) and np.all(puts.lower < puts.upper)
    """,
    "hurst-from-prices": """
        assert abs(estimate.hurst - 0.1) < 3 * estimate.hurst_stderr
        assert abs(estimate.eta - 1.2) < 3 * estimate.eta_stderr
        assert all(abs(e.hurst - h) < 3 * e.hurst_stderr for e, h in zip(estimates, true))
        assert max(e.plain_hurst for e in estimates) < 0.15
    """,
}
# A tutorial that writes no file cannot write over one of the reader's.
WROTE_NOTHING = """
import filecmp, pathlib
written = [p for p in pathlib.Path().rglob("*") if p.is_file() and not (
    p.parts[0] == "examples" and filecmp.cmp(p, pathlib.Path({examples!r}, *p.parts[1:]), False)
)]
assert not written, written
"""


@pytest.mark.parametrize("path", sorted(TUTORIALS.glob("*.md")), ids=lambda path: path.stem)
def test_a_tutorial_draws_its_claims_hold_and_it_writes_no_file(path):
    claims = dedent(CLAIMS[path.stem]) + WROTE_NOTHING.format(examples=str(ROOT / "examples"))
    cells = executed(path, small=True, check=claims).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in each for each in shown) == path.read_text().count("plt.show()")


@pytest.mark.parametrize(
    ("tags", "code", "error", "message"),
    [
        ("", "import warnings; warnings.warn('stale')", RuntimeError, "UserWarning: stale"),
        ('"warns"', "pass", RuntimeError, "no warning"),
        ("", "SIZE = 2", CellExecutionError, "AssertionError"),
    ],
)
def test_a_faulty_tutorial_fails(tmp_path, tags, code, error, message):
    header = (TUTORIALS / "first-paths.md").read_text().partition("\n# ")[0]
    cells = (
        f'```python tags=["parameters"]\nSIZE = 1\n```\n\n```python tags=[{tags}]\n{code}\n```\n'
    )
    (tmp_path / "faulty.md").write_text(f"{header}\n{cells}")
    with pytest.raises(error, match=message):
        executed(tmp_path / "faulty.md", small=False, check="assert SIZE == 1")
