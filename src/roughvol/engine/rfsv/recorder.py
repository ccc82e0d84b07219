"""The lognormal model's paths at given dates, in continuous time or on a named grid.

In continuous time the spot follows the matched scheme. That scheme's Y stands for a mean over the
step, and has too little variance to be Y at a date. So Y at a date takes the hybrid scheme's
weights on the same normals, and a fresh normal for the variance that is still missing.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughvol.engine.contract import Recorder
from roughvol.engine.fixings import Marks
from roughvol.engine.observations import (
    DRIVER,
    FIRST_PERIOD_ROW,
    GROWTH,
    VARIANCE,
    Observations,
    Periods,
)
from roughvol.engine.random.generator import Words
from roughvol.engine.random.streams import normals
from roughvol.engine.recursion import NO_RECURSION, TOLERANCE, fit_recursion
from roughvol.engine.rfsv.correlations import correlations
from roughvol.engine.rfsv.dynamics import GaussianDynamics
from roughvol.engine.rfsv.forecasts import Loadings, LognormalForecaster, node_weights, nodes_for
from roughvol.engine.rfsv.matched import hybrid_recursion, shifted_recursion, tuning
from roughvol.engine.rfsv.recording import (
    ON_DRIVING,
    ON_EARLIER,
    ON_FRESH,
    ON_PRESENT,
    ON_PREVIOUS,
    ON_REMAINDER,
    Y_TERMS,
    Plan,
    fill_dates,
)
from roughvol.engine.rfsv.variance import slopes
from roughvol.engine.running_sums import RunningSums
from roughvol.models import curves
from roughvol.models.kernels import cells
from roughvol.models.kernels.base import Kernel, LagKernel
from roughvol.models.rfsv import Model
from roughvol.schemes.matched.weights import opening, shifted_matrix, shifted_weights
from roughvol.support.memory import require_memory
from roughvol.support.validation import Array

_NOTHING = np.empty((0, 0, 0))
_ROUNDING = 1e-12  # The share of Var Y below which its missing part is only rounding.


@dataclass(frozen=True)
class GaussianRecorder(Recorder):
    dynamics: GaussianDynamics
    rhos: Array  # For each step.
    plan: Plan
    today: Array  # The rows at time 0.
    earlier: Array | None  # As in `Loadings`, for Y and the nodes together.
    forecaster: LognormalForecaster | None = None

    @property
    def batch(self) -> int:
        return self.dynamics.batch

    def record(self, seeds: Words, others: Words, sign: float, out: Array) -> None:
        sampler, given = self.dynamics.sampler, _NOTHING
        if self.earlier is None:
            noise = sampler.noise(seeds)
        else:
            drawn = normals(seeds, sampler.map.sources, sampler.map.steps)
            noise = sampler.noise_from(seeds, drawn)
            known = sign * np.vstack([drawn[0, : self.earlier.shape[2] - 1], drawn[-1, :1]])
            given = np.tensordot(self.earlier, known, 1)
        out[: len(self.today), 0] = self.today[:, None]
        terms = sampler.recursion, self.dynamics.volatility, self.rhos, self.plan, given
        fill_dates(noise, *terms, others, sign, out)
        if self.forecaster:
            z, steps = (
                sign * normals(seeds, sampler.map.sources, sampler.map.steps)[0],
                self.plan.marks.step,
            )
            # W at a date, less W at the start of its step.
            so_far = np.cumsum(out[DRIVER, 1:], axis=0) / np.sqrt(self.plan.step)
            so_far -= np.cumsum(z, axis=0)[steps] - z[steps]
            self.forecaster.fill(z, so_far, out[len(self.today) :])


@dataclass(frozen=True)
class _Layout:
    """What both kinds of recorder share. The `kernel` counts time in steps."""

    model: Model
    extended: Array
    kernel: Kernel
    periods: Periods
    nodes: np.ndarray

    @classmethod
    def of(cls, model: Model, grid: Array, seen: Observations) -> "_Layout":
        extended = seen.extended(grid)
        periods = Periods.of(seen, extended, model.v0)
        kernel = model.volterra_kernel.on_grid(float(grid[-1]), len(grid) - 1)
        return cls(model, extended, kernel, periods, nodes_for(periods))

    @property
    def horizon(self) -> int:
        """In steps."""
        return len(self.extended) - 1

    @property
    def lags(self) -> Array:
        """All that the last node of the last date reaches back over."""
        return np.arange(1.0, self.horizon + self.nodes.max(initial=1) + 1)

    def recorder(
        self,
        dynamics: GaussianDynamics,
        rhos: Array,
        y_gains: Array,
        y_terms: Array,
        log_medians: Array,
        of_nodes: Loadings,
        means: Array,
        earlier: Array | None = None,
    ) -> GaussianRecorder:
        """`log_medians` has a column for time 0 and each date. `means` is as in `node_weights`."""
        periods, step, (_, decays, gains) = (
            self.periods,
            self.extended[1],
            dynamics.sampler.recursion,
        )
        weights = node_weights(periods, self.nodes, means)
        known = of_nodes.variance + of_nodes.on_present**2 * periods.marks.share[:, None]
        plan = Plan(
            marks=periods.marks,
            swap_ends=periods.swap_ends,
            step=float(step),
            y_scale=float(step**self.model.hurst),
            y_terms=y_terms,
            slopes=2 * slopes(self.model, step),
            log_medians=np.ascontiguousarray(log_medians.T[1:]),
            y_on_memory=y_gains + np.zeros((len(y_terms), 1)),
            on_memory=gains * decays ** (self.nodes[:, None] - 1),
            on_present=np.ascontiguousarray(of_nodes.on_present),
            compensators=np.ascontiguousarray(known / 2),
            weights=weights[1:],
            rest=periods.rest[1:],
            lengths=periods.lengths,
        )
        today = np.zeros(FIRST_PERIOD_ROW + len(periods.lengths))
        today[VARIANCE], today[GROWTH] = np.exp(log_medians[:, 0]).sum(), 1.0
        expected = weights[0].sum(axis=(0, 1)) + periods.rest[0] * means[:, 0].sum()
        today[FIRST_PERIOD_ROW:] = expected / periods.lengths
        return GaussianRecorder(dynamics, rhos, plan, today, earlier)


def in_continuous_time(
    model: Model, grid: Array, dynamics: GaussianDynamics, seen: Observations, tolerance: float
) -> GaussianRecorder:
    """`dynamics` are the matched scheme's on `grid`, and `tolerance` is their recursion's."""
    layout = _Layout.of(model, grid, seen)
    kernel, hurst, horizon, marks = layout.kernel, model.hurst, layout.horizon, layout.periods.marks
    shift, sampler = tuning(model, float(grid[-1]), len(grid) - 1).shift, dynamics.sampler
    recursion, on_opening = NO_RECURSION, np.zeros(len(layout.lags))
    if isinstance(kernel, LagKernel):
        own, shifted = (shifted_weights(kernel, hurst, each, layout.lags) for each in (0, shift))
        recursion = hybrid_recursion(kernel, hurst, horizon, tolerance) or NO_RECURSION
    else:
        what = f"This kernel's weights on {horizon:,} steps"
        require_memory(8 * horizon**2, what, "Use a nearer maturity")
        own, shifted = (shifted_matrix(kernel, hurst, each, horizon) for each in (0, shift))
        if sampler.map.factor is not None:
            on_opening[:horizon] = opening(kernel, hurst, horizon)
            on_opening[: dynamics.steps] = sampler.map.factor[:, 0]
    dense = recursion is NO_RECURSION
    driving = NO_RECURSION if dense else shifted_recursion(recursion, float(shifted[0]), shift)
    dynamics = replace(dynamics, sampler=replace(sampler, recursion=driving))
    if not dense:  # The variances must be those of the weights that really run.
        own, shifted = (each.weights(len(layout.lags)) for each in (recursion, driving))

    of_y = Loadings.of(own, on_opening, marks.step, np.ones(1, np.int64), dense)
    of_nodes = Loadings.of(shifted, on_opening, marks.step, layout.nodes, dense)
    terms, y_gains = (
        np.zeros((len(seen.dates), Y_TERMS)),
        np.tile(recursion.gains, (len(marks.step), 1)),
    )
    if (inside := marks.share < 1).any():
        within = Marks(marks.step[inside], marks.share[inside])
        if of_y.earlier is not None:
            ages = within.step[:, None] - 1.0 - np.arange(of_y.earlier.shape[2] - 1)
            of_y.earlier[inside, 0, :-1] += (ages >= 0) * _nearer(
                kernel, hurst, within, ages.clip(0)
            )
            of_y.variance[:] = np.sum(of_y.earlier**2, axis=2)
        else:
            sums = RunningSums(np.append(0, recursion.decays), dynamics.steps)
            loadings = sums.fit(partial(_nearer, kernel, hurst, within))[0] + np.append(
                0, recursion.gains
            )
            terms[inside, ON_PREVIOUS], y_gains[inside] = loadings[:, 0], loadings[:, 1:]
            of_y.variance[inside, 0] = sums.variance(loadings, within.step)
    earlier = None
    if of_y.earlier is not None and of_nodes.earlier is not None:
        earlier = np.hstack([of_y.earlier, of_nodes.earlier])

    # A date inside a step sees only the kernel's nearest part, whose mean scales as a power.
    on_present = of_y.on_present[:, 0] * marks.share ** (hurst - 0.5)
    explained = of_y.variance[:, 0] + on_present**2 * marks.share
    wanted = model.y_variance(seen.dates) / grid[1] ** (2 * hurst)
    terms[:, ON_EARLIER] = np.sqrt(np.minimum(wanted / explained, 1))
    terms[:, ON_PRESENT] = terms[:, ON_EARLIER] * on_present
    terms[:, ON_FRESH] = np.sqrt(
        (wanted - explained) * (wanted - explained > _ROUNDING * wanted) + 0
    )

    times = np.append(0, seen.dates)
    of_curve = np.log(curves.evaluate(model.v0, times))
    log_medians = model.changed(v0=1.0).mixture.log_medians(times) + of_curve
    with np.errstate(over="ignore"):
        means = np.exp(model.mixture.log_step_means(layout.extended)) * grid[1]
    rhos = correlations(model, grid, shift, dynamics.rho)
    found = layout.recorder(dynamics, rhos, y_gains, terms, log_medians, of_nodes, means, earlier)
    return _with_states(found, model, grid, shift) if seen.states else found


def _nearer(kernel: Kernel, hurst: float, marks: Marks, ages: Array) -> Array:
    """What the weight of an earlier z gains when Y is taken at a date, and not at its step's end.

    There is a row for each date. The z of the step before the date's has the age 0.
    """
    starts = np.maximum(marks.step[:, None] - ages, 1) - 0.5

    def weights(lags: Array) -> Array:
        return cells.cell_means(hurst, lags) * kernel.shape(hurst, lags - 0.5, starts)

    return weights(ages + 1 + marks.share[:, None]) - weights(ages + 2)


def _with_states(
    found: GaussianRecorder, model: Model, grid: Array, shift: float
) -> GaussianRecorder:
    return replace(found, forecaster=LognormalForecaster.on(model, grid, found.plan.marks, shift))


def on_named_grid(
    model: Model, grid: Array, dynamics: GaussianDynamics, seen: Observations
) -> GaussianRecorder:
    """A date inside a step has the Y and the variance of that step's start."""
    layout, sampler = _Layout.of(model, grid, seen), dynamics.sampler
    marks, weights, leftover = layout.periods.marks, np.zeros(len(layout.lags)), 0.0
    if seen.periods:
        convolution = sampler.map.convolution
        recursion = (
            convolution and sampler.fused and fit_recursion(convolution, layout.horizon, TOLERANCE)
        )
        if not convolution or not recursion:
            raise ValueError(
                "this scheme and kernel cannot give variance swaps or the VIX along the paths: "
                "name neither steps nor scheme, for continuous time"
            )
        dynamics = replace(dynamics, sampler=replace(sampler, recursion=recursion))
        weights, leftover = convolution(layout.lags), float(np.sum(sampler.map.filters**2))

    at_end, recursion = marks.share == 1, dynamics.sampler.recursion
    terms = np.zeros((len(seen.dates), Y_TERMS))
    terms[:, ON_EARLIER] = terms[:, ON_REMAINDER] = at_end
    terms[:, ON_PRESENT], terms[:, ON_DRIVING] = at_end * recursion.newest, ~at_end
    of_nodes = Loadings.of(weights, weights, marks.step, layout.nodes, dense=False)
    of_nodes.variance[at_end, :1] += leftover

    log_medians = model.mixture.log_medians(layout.extended)
    variance = np.append(0, np.cumsum(weights**2)[: layout.horizon - 1] + leftover)
    with np.errstate(over="ignore"):
        means = np.exp(log_medians[:, :-1] + 2 * slopes(model, grid[1])[:, None] ** 2 * variance)
    at_dates = log_medians[:, np.append(0, marks.step + at_end)]
    rhos = np.full(dynamics.steps, dynamics.rho)
    found = layout.recorder(
        dynamics, rhos, recursion.gains, terms, at_dates, of_nodes, means * grid[1]
    )
    return _with_states(found, model, grid, 0.0) if seen.states else found
