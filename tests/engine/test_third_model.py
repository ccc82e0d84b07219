"""A third model, added by the steps of "Add a model" in docs/guides/extending.md.

Its volatility is Gaussian, as in Stein and Stein's model, and has no mean reversion:

    sigma_t = sqrt(v0(t)) + nu W_t      v_t = sigma_t²

The reference is the characteristic function of log S, from three ordinary differential equations.
It shares no code with the package.
"""

import datetime
import io
from dataclasses import dataclass, field, make_dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less
from scipy.integrate import quad, solve_ivp
from scipy.stats import norm

import roughvol as rv
from roughvol.calibration.families import CANDIDATES
from roughvol.calibration.families.simulated import SimulatedCandidates
from roughvol.calibration.search.candidates import Options, Range
from roughvol.engine.contract import Convergence, Dynamics, Engine
from roughvol.engine.engines import ENGINES
from roughvol.engine.fixings import DRIVER, GROWTH, INTEGRATED_VARIANCE, SHOCKS
from roughvol.engine.random.streams import normals, padded
from roughvol.estimators import ESTIMATORS
from roughvol.estimators.auto.pairs import PlainPairs
from roughvol.models import curves
from roughvol.models.base import BaseModel, LastMarket
from roughvol.models.clock import Clock
from roughvol.models.families import FAMILIES
from roughvol.models.families.base import Family
from roughvol.models.grid import time_grid
from roughvol.support.validation import real


@dataclass(frozen=True)
class Stein(BaseModel):
    v0: curves.Curve
    nu: float
    rho: float
    hurst: float = 0.5  # Every model has this field. This one ignores it.
    spot: float = 1.0
    rate: float = 0.0
    dividend: float = 0.0
    forwards: rv.ForwardCurve | None = field(default=None, compare=False, repr=False)
    _last_market: LastMarket = field(default=None, compare=False, repr=False, kw_only=True)
    date: datetime.date | str | None = field(default=None, compare=False, repr=False, kw_only=True)
    symbol: str | None = field(default=None, compare=False, repr=False, kw_only=True)
    clock: Clock | None = field(default=None, compare=False, repr=False, kw_only=True)
    lacks_vix: bool = field(default=False, compare=False, repr=False, kw_only=True)
    american_quotes: bool = field(default=False, compare=False, repr=False, kw_only=True)
    vol_of_vol = "nu"

    def __post_init__(self):
        self._settle(nu=real("nu", self.nu))

    @property
    def has_random_variance(self):
        return self.nu != 0

    @property
    def v0_is_forward_variance(self):
        return False

    def mean_variance(self, t):
        return curves.evaluate(self.v0, t) + self.nu**2 * t

    def step_variances(self, grid):
        return curves.on_grid(self.v0, grid)[:-1] + self.nu**2 * (grid[:-1] + grid[1:]) / 2


@dataclass(frozen=True)
class SteinDynamics(Dynamics):
    """Euler steps, whose bias falls as 1 / steps. It is also the engine's `PathMaker`."""

    model: Stein
    grid: np.ndarray
    sources = 1
    batch = padded(1000)
    fused = False

    @property
    def steps(self):
        return len(self.grid) - 1

    def fill_sums(self, seeds, out):
        z = normals(seeds, 1, self.steps)[0]
        for leg, sign in enumerate((1, -1)[: out.shape[1]]):
            stdevs = self._stdevs(sign * z)[:-1]
            out[:, leg] = np.sum(stdevs * sign * z, axis=0), np.sum(stdevs**2, axis=0)

    def fill_marks(self, seeds, drawn, marks, others, out):
        z = (normals(seeds, 1, self.steps) if drawn is None else drawn)[0]
        # A mark inside a step would need a Brownian bridge. These tests keep theirs on the grid.
        assert_array_equal(marks.share, 1)
        out[:] = self._running(z, normals(others, 1, self.steps)[0])[:, [0, *marks.step + 1]]

    def fill(self, seeds, others, legs, out):
        y, dw, variance, spot = out
        model, step, paths = self.model, self.grid[1], len(y) // legs
        z, other = (normals(each, 1, self.steps)[0, :, :paths] for each in (seeds, others))
        forwards = [model.forward(time) for time in self.grid]
        for leg, sign in enumerate((1, -1)[:legs]):
            running = self._running(sign * z, sign * other)
            y[leg::legs] = np.sqrt(step) * running[DRIVER].T
            dw[leg::legs] = np.sqrt(step) * sign * z.T
            variance[leg::legs] = self._stdevs(sign * z).T ** 2 / step
            spot[leg::legs] = running[GROWTH].T * forwards
        return bool(np.isfinite(spot).all())

    def _stdevs(self, z):
        """sigma sqrt(Δ) at each time of the grid. The sign of sigma is kept."""
        root, curve = np.sqrt(self.grid[1]), curves.on_grid(self.model.v0, self.grid)[:, None]
        return root * (np.sqrt(curve) + self.model.nu * root * from_zero(z))

    def _running(self, z, other):
        """The rows of `fixings.py` at each time of the grid."""
        stdevs, rows = self._stdevs(z)[:-1], np.empty((4, self.steps + 1, z.shape[1]))
        rows[SHOCKS] = from_zero(stdevs * (self.rho * z + np.sqrt(1 - self.rho**2) * other))
        rows[INTEGRATED_VARIANCE], rows[DRIVER] = from_zero(stdevs**2), from_zero(z)
        rows[GROWTH] = np.exp(rows[SHOCKS] - rows[INTEGRATED_VARIANCE] / 2)
        return rows


def from_zero(increments):
    return np.cumsum(np.pad(increments, [(1, 0), (0, 0)]), axis=0)


@dataclass(frozen=True)
class SteinEngine(Engine):
    model: Stein

    def grid(self, method, maturity):
        return time_grid(maturity, 32 if method.continuous else method.steps)

    def dynamics(self, grid, scheme):
        if scheme is not None:
            raise ValueError(f"Stein cannot take the scheme {scheme!r}")
        return SteinDynamics(self.model.rho, self.model, grid)

    path_maker = dynamics

    def convergence(self, maturity, steps):
        return Convergence(safety=1.0, excess=0.0, checked=True)

    def vix_law(self, maturity, window):
        return SteinVix(self.model, maturity, window)


@dataclass(frozen=True)
class SteinVix:
    """The mean of E[v] over the window depends on W at the maturity alone."""

    model: Stein
    maturity: float
    window: float
    normals = 1

    def squares(self, normals):
        times = self.maturity + self.window * (np.arange(64) + 0.5) / 64
        roots, nu = np.sqrt(curves.evaluate(self.model.v0, times)), self.model.nu
        sigmas = roots[:, None] + nu * np.sqrt(self.maturity) * normals[0]
        return np.tile(np.mean(sigmas**2, axis=0) + nu**2 * self.window / 2, (2, 1))

    def peak(self, side):
        return 0.0


STEIN = Family("stein", Stein)


class SteinCandidates(SimulatedCandidates):
    family = STEIN
    ranges = {"nu": Range(0.01, 2.0, 0.5, 0.5), "rho": Range(-0.99, 0.99, -0.3, 0.5)}


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(ENGINES, Stein, SteinEngine)
    monkeypatch.setitem(FAMILIES, STEIN.name, STEIN)
    monkeypatch.setitem(CANDIDATES, STEIN.name, SteinCandidates)


MODEL = Stein(0.09, 0.2, -0.6, spot=100, rate=0.03, dividend=0.01)
STRIKES, MATURITY = np.array([80.0, 100.0, 120.0]), 0.75


@cache
def exact_calls(model, maturity=MATURITY):
    """Lewis's formula at `STRIKES`, where E[(S / F)^p] = exp(a + b sigma_0 + c sigma_0²)."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    x, weights = 40 * (nodes + 1), 40 * weights
    p, nu = 0.5 + 1j * x, model.nu

    def slopes(_, abc):
        _, b, c = abc.reshape(3, -1)
        pull = model.rho * nu * p + 2 * nu**2 * c
        of_c = (p**2 - p) / 2 + 2 * model.rho * nu * p * c + 2 * nu**2 * c**2
        return np.concatenate([nu**2 * (b**2 / 2 + c), pull * b, of_c])

    start = np.zeros(3 * len(x), complex)
    a, b, c = solve_ivp(slopes, (0, maturity), start, rtol=1e-9, atol=1e-11).y[:, -1].reshape(3, -1)
    transform = np.exp(a + b * np.sqrt(model.v0) + c * model.v0)
    forward = model.spot * np.exp((model.rate - model.dividend) * maturity)
    waves = (np.exp(1j * np.outer(np.log(forward / STRIKES), x)) * transform).real
    integral = np.sqrt(forward * STRIKES) / np.pi * (waves @ (weights / (x**2 + 0.25)))
    return np.exp(-model.rate * maturity) * (forward - integral)


def exact_slope(name, step=1e-3):
    value = getattr(MODEL, name)
    up, down = (exact_calls(replace(MODEL, **{name: value + move})) for move in (step, -step))
    return (up - down) / (2 * step)


def assert_agrees(value, stderr, exact, most_noise):
    """`grid_error` is not allowed for, so the extrapolation itself has to be right."""
    assert_array_less(np.abs(value - exact), 4 * stderr)
    assert_array_less(stderr, most_noise)


def test_the_reference_is_blacks_price_without_vol_of_vol():
    flat = replace(MODEL, nu=0, rate=0, dividend=0)
    assert_allclose(exact_calls(flat), rv.black_price(100, STRIKES, MATURITY, 0.3), atol=1e-6)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_each_estimator_gives_the_exact_price(estimator):
    result = rv.price(MODEL, STRIKES, MATURITY, estimator=estimator, paths=2**16, rng=1)
    assert_agrees(result.price, result.stderr, exact_calls(MODEL), 0.1)
    assert set(result.status) == {"ok"}


@pytest.mark.parametrize("antithetic", [True, False])
def test_auto_takes_plain_pairs_and_its_controls_lower_the_noise(antithetic, monkeypatch):
    steps, simulate = set(), PlainPairs.simulate

    def watched(self, *arguments):
        steps.add(self.problem.dynamics.steps)
        return simulate(self, *arguments)

    monkeypatch.setattr(PlainPairs, "simulate", watched)
    options = {"antithetic": antithetic, "paths": 2**16, "rng": 1}
    auto = rv.price(MODEL, STRIKES, MATURITY, **options)
    assert steps == {32, 8}
    plain = rv.price(MODEL, STRIKES, MATURITY, estimator="conditional", **options)
    assert_agrees(auto.price, auto.stderr, exact_calls(MODEL), plain.stderr)


def test_the_standard_error_of_plain_pairs_is_the_spread_of_their_prices():
    runs = [rv.price(MODEL, STRIKES, MATURITY, paths=2048, rng=seed) for seed in range(60)]
    ratio = np.std([r.price for r in runs], axis=0) / np.mean([r.stderr for r in runs], axis=0)
    assert_allclose(ratio, 1, atol=4 / np.sqrt(2 * len(runs)))


def test_the_greeks_are_the_exact_slopes():
    table = rv.greeks(MODEL, STRIKES, MATURITY, paths=2**16, rng=1)
    down, now, up = (exact_calls(replace(MODEL, spot=spot)) for spot in (99.9, 100, 100.1))
    earlier, later = (exact_calls(MODEL, MATURITY + move) for move in (-1e-3, 1e-3))
    tomorrow = replace(MODEL, v0=MODEL.v0 + MODEL.nu**2 / 365)
    expected = {
        "delta": (up - down) / 0.2,
        "gamma": (up - 2 * now + down) / 0.1**2,
        "vega": 2 * np.sqrt(MODEL.v0) * exact_slope("v0", 1e-4),
        "d_nu": exact_slope("nu"),
        "d_rho": exact_slope("rho"),
        "d_rate": exact_slope("rate"),
        "theta": (earlier - later) / 2e-3,
        "theta_day": exact_calls(tomorrow, MATURITY - 1 / 365) - now,
    }
    for name, exact in expected.items():
        assert_agrees(table[name], table[f"{name}_stderr"], exact, 0.03 * np.abs(exact).max())
    assert_array_equal(table["d_hurst"], 0)
    assert "min_variance_delta" not in table
    assert "give it the method spot_response" in repr(table)


def test_a_path_payoff_and_its_delta():
    def call_at_the_second_fixing(spots):
        return np.maximum(spots[:, 1] - STRIKES[1], 0)

    trade = MODEL, call_at_the_second_fixing, 2 * MATURITY, 4
    wait = np.exp(-MODEL.rate * MATURITY)  # It is paid at the last fixing.
    result = rv.price_path(*trade, paths=2**15, rng=1)
    assert_agrees(result.price, result.stderr, wait * exact_calls(MODEL)[1], 0.1)
    assert result.status == "ok"
    greeks = rv.path_greeks(*trade, paths=2**13, rng=1)
    assert_agrees(greeks.delta, greeks.delta_stderr, wait * exact_slope("spot")[1], 0.01)


@pytest.mark.parametrize("options", [{}, {"steps": 128, "antithetic": True}], ids=str)
def test_simulated_paths_have_the_models_prices_and_variance(options):
    paths = rv.simulate(MODEL, MATURITY, paths=2**13, rng=1, **options)
    calls = np.exp(-MODEL.rate * MATURITY) * np.maximum(paths.spot[:, -1:] - STRIKES, 0)
    pairs = np.column_stack([calls, paths.variance[:, -1]]).reshape(-1, 2, 4).mean(axis=1)
    exact = np.append(exact_calls(MODEL), MODEL.mean_variance(MATURITY))
    assert_agrees(pairs.mean(axis=0), pairs.std(axis=0) / np.sqrt(len(pairs)), exact, 0.05 * exact)


def exact_vols(model, maturity):
    forward, discount = model.forward(maturity), model.discount(maturity)
    return rv.implied_vol(exact_calls(model, maturity) / discount, forward, STRIKES, maturity).vol


def test_it_is_saved_and_loaded_and_the_command_prices_it(run):
    model = replace(MODEL, v0=rv.PiecewiseConstant([0.5, 1], [0.09, 0.04]))
    rv.save_model(model, "stein.json")
    assert rv.load_model("stein.json") == model
    pd.DataFrame({"strike": STRIKES, "maturity": MATURITY}).to_csv("calls.csv", index=False)
    out = run("price", "calls.csv", "--model", "stein.json", "--v0", "0.09", "--seed", "1").out
    found = pd.read_csv(io.StringIO(out))
    assert_agrees(found["price"], found["stderr"], exact_calls(MODEL), 0.1)
    refused = run("price", "calls.csv", "--model", "stein.json", "--eta", "1", status=2)
    assert "--eta belongs to --family rfsv, but the model is stein" in refused.err


def test_its_training_set_has_the_exact_volatilities(tmp_path):
    ranges = {"v0": (0.06, 0.12), "nu": (0.1, 0.3), "rho": -0.6, "spot": 100}
    rv.training_set(3, STRIKES, [MATURITY], family="stein", rng=1, out=tmp_path, **ranges)
    data = rv.load_training_set(tmp_path)
    models = [Stein(v0, nu, -0.6, spot=100) for v0, nu in data.parameters[["v0", "nu"]].to_numpy()]
    exact = [[exact_vols(model, MATURITY)] for model in models]
    assert_array_less(np.abs(data.implied_vol - exact), 2 * data.error)
    assert_array_less(data.error, 0.005)


def test_its_vix_is_the_integral_over_one_normal():
    def call(strike):
        def payoff(z):
            sigma = np.sqrt(MODEL.v0) + MODEL.nu * np.sqrt(MATURITY) * z
            return max(100 * np.sqrt(sigma**2 + MODEL.nu**2 * 15 / 365) - strike, 0) * norm.pdf(z)

        return quad(payoff, -9, 9, limit=200)[0]

    found = rv.vix(MODEL, MATURITY, [25, 40], paths=256, rng=1)
    assert found.future == pytest.approx(call(0), rel=1e-5)
    assert_allclose(found.price / MODEL.discount(MATURITY), [call(25), call(40)], rtol=1e-5)


def test_a_fit_to_its_exact_prices_finds_its_numbers_and_can_be_saved_and_followed(tmp_path):
    quotes = pd.concat(
        pd.DataFrame({"strike": STRIKES, "mid_vol": exact_vols(MODEL, maturity)}).assign(
            maturity=maturity, forward=MODEL.forward(maturity)
        )
        for maturity in (0.25, MATURITY)
    )
    fit = rv.calibrate(quotes, family="stein", spot=100, paths=2**13, rng=1)
    for name in ("nu", "rho"):
        assert abs(getattr(fit.model, name) - getattr(MODEL, name)) < fit.leeway[name]
    assert_allclose(fit.model.v0.values, MODEL.v0, rtol=0.02)
    assert fit.rmse_vol_points < 0.1
    assert "nu" in fit.summary()
    fit.save(tmp_path / "fit.json")
    again = rv.calibrate(quotes, start=rv.load_model(tmp_path / "fit.json"), paths=2**11, rng=2)
    assert isinstance(again.model, Stein)
    assert again.model.forward(MATURITY) == pytest.approx(MODEL.forward(MATURITY))


def test_a_later_model_keeps_the_forward_variance_or_says_what_is_wrong(monkeypatch):
    times = np.array([0.01, 0.5, 2.0])
    assert_allclose(MODEL.at(0.5).mean_variance(times), MODEL.mean_variance(0.5 + times))
    monkeypatch.delattr(Stein, "v0_is_forward_variance")
    with pytest.raises(ValueError, match="v0_is_forward_variance must return False"):
        MODEL.at(0.5)


def test_a_field_cannot_take_a_name_that_a_file_or_a_command_uses():
    clashing = make_dataclass("Clashing", [("steps", float, 1.0)], bases=(Stein,), frozen=True)
    with pytest.raises(ValueError, match="rename the field steps"):
        Family("clashing", clashing)


def test_each_missing_part_of_the_record_is_named(monkeypatch, tmp_path):
    quotes = pd.DataFrame({"strike": STRIKES, "maturity": 1.0, "forward": 100.0, "mid_vol": 0.3})
    with pytest.raises(ValueError, match="'stein' is not fitted to the VIX.*fits_vix"):
        SteinCandidates.chosen({}, {}, Options(False, None, False, True, None, rv.Method()), None)
    monkeypatch.delitem(SteinCandidates.ranges, "rho")
    with pytest.raises(ValueError, match="SteinCandidates lacks a Range for rho"):
        rv.calibrate(quotes, family="stein")
    monkeypatch.delitem(CANDIDATES, STEIN.name)
    with pytest.raises(ValueError, match="'stein' cannot be fitted: list its Candidates"):
        rv.calibrate(quotes, family="stein")
    monkeypatch.delattr(SteinEngine, "vix_law")
    with pytest.raises(ValueError, match="the engine of Stein has no VIX"):
        rv.vix(MODEL, MATURITY)
    monkeypatch.delitem(FAMILIES, STEIN.name)
    with pytest.raises(ValueError, match="Stein belongs to no family"):
        rv.save_model(MODEL, tmp_path / "stein.json")


def test_what_the_engine_does_not_give_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="the engine of Stein has no recorder"):
        rv.simulate(MODEL, dates=12)
    monkeypatch.delitem(ENGINES, Stein)
    with pytest.raises(ValueError, match="Stein has no engine: list one in ENGINES"):
        rv.price(MODEL, STRIKES, MATURITY)
