"""Rough Heston's paths at given dates, with its variance swaps and its VIX.

The forward variance is affine in the recursion's running sums, so a period's expected variance is
one inner product. The variance at a date is the next step's mean, as a rate. That lacks what the
kernel's first cell adds, so in continuous time an inverse Gaussian of the same mean restores the
model's second moment.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.engine.blocks import BLOCK, next_normal
from roughvol.engine.contract import Recorder
from roughvol.engine.fixings import Marks
from roughvol.engine.forecaster import ConvolutionForecaster
from roughvol.engine.heston.ivi import Ivi, cell_integrals
from roughvol.engine.heston.ivi_loops import passage, remember, step_mean, uniform_from
from roughvol.engine.observations import (
    DRIVER,
    FIRST_PERIOD_ROW,
    GROWTH,
    INTEGRAL,
    VARIANCE,
    Observations,
    Periods,
    Y,
)
from roughvol.engine.random.generator import Words, start
from roughvol.engine.simd.elementary import exp
from roughvol.engine.simd.jit import compiled
from roughvol.engine.simd.vectors import (
    LANES,
    at_least,
    fma,
    if_less,
    load,
    scratch,
    splat,
    sqrt,
    store,
)
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import Array

# A path's forward variance is held above this share of today's. Only rounding, or a curve that
# falls too fast, takes it lower.
_LEAST_SHARE = 1e-6


class AffineForecaster(ConvolutionForecaster):
    """The shocks are Z, and a move adds to the forward variance."""

    @classmethod
    def on(cls, model: RoughHeston, grid: Array, marks: Marks) -> "AffineForecaster":
        def weights(lags: Array) -> Array:
            before, after = (model.kernel_integral(each * grid[1]) for each in (lags, lags + 1))
            return model.nu / grid[1] * (after - before)

        return cls.of(weights, grid, marks)

    def _moved(self, date: int, loadings: Array, factors: Array, means: Array) -> Array:
        return np.maximum(means + (factors @ loadings.T)[:, None], _LEAST_SHARE * means)


class Plan(NamedTuple):
    """What to record at each date."""

    marks: Marks
    swap_ends: Marks
    step: float
    scales: Array  # (dates): from the next step's mean to the variance.
    roughness: Array  # (dates): the slope of the inverse Gaussian, over nu.
    means: Array  # (dates, periods): the curve's integral over the period's later steps.
    on_memory: Array  # (dates, periods, the recursion's sums)
    owed: Array  # (dates, periods): 1 if the period goes on, so that it repays a debt.
    rest: Array
    lengths: Array


@dataclass(frozen=True)
class IviRecorder(Recorder):
    ivi: Ivi
    rho: float
    plan: Plan
    today: Array  # The rows at time 0.
    most_paths: int
    forecaster: AffineForecaster | None = None

    @classmethod
    def of(
        cls, model: RoughHeston, grid: Array, seen: Observations, continuous: bool, batch: int
    ) -> "IviRecorder":
        extended, step = seen.extended(grid), float(grid[1])
        ivi, periods = Ivi.of(model, extended), Periods.of(seen, extended, model.v0)
        marks, later, counts = periods.marks, periods.later, np.arange(len(extended) + 1)
        accrued = np.append(0, np.cumsum(ivi.means))
        first = periods.steps[:, None] + 1
        means = np.interp(first + later, counts, accrued) - accrued[first]
        responses = _responses(ivi, int(later.max(initial=0)) + 1)
        on_memory = np.stack(
            [np.interp(later, np.arange(len(responses)), each) for each in responses.T], axis=-1
        )

        scales, roughness = np.full(len(seen.dates), 1 / step), np.zeros(len(seen.dates))
        today = np.zeros(FIRST_PERIOD_ROW + seen.periods)
        today[VARIANCE], today[GROWTH] = ivi.means[0] / step, 1.0
        today[FIRST_PERIOD_ROW:] = (means[0] + periods.rest[0] * ivi.means[0]) / periods.lengths
        if continuous:
            at_dates = model.mean_variance(np.append(0, seen.dates))
            today[VARIANCE] = at_dates[0]
            scales = at_dates[1:] / np.maximum(ivi.means[marks.step + 1], np.finfo(float).tiny)
            roughness = ivi.recursion.newest * np.sqrt(_missing_squares(model, marks))

        plan = Plan(
            marks=marks,
            swap_ends=periods.swap_ends,
            step=step,
            scales=scales,
            roughness=roughness,
            means=means[1:],
            on_memory=model.nu * on_memory[1:],
            owed=(later[1:] > 0).astype(float),
            rest=periods.rest[1:],
            lengths=periods.lengths,
        )
        forecaster = AffineForecaster.on(model, grid, marks) if seen.states else None
        return cls(ivi, model.rho, plan, today, batch, forecaster)

    @property
    def batch(self) -> int:
        return self.most_paths

    def record(self, seeds: Words, others: Words, sign: float, out: Array) -> None:
        out[: len(self.today), 0], steps = self.today[:, None], self.plan.marks.step
        kept = np.empty((steps[-1] + 1 + len(steps) if self.forecaster else 0, len(seeds)))
        _fill_dates(self.ivi, self.rho, self.plan, seeds, others, sign, out, kept)
        if self.forecaster:
            self.forecaster.fill(kept[len(steps) :], kept[: len(steps)], out[len(self.today) :])


def _responses(ivi: Ivi, steps: int) -> Array:
    """Row n is the slope in each running sum of the expected Σ y over the next n steps."""
    _, decays, gains = ivi.recursion
    rows, row = np.zeros((steps + 1, len(gains))), gains
    for n in range(steps):
        rows[n + 1], row = row, row * decays - ivi.reversion * row.sum() * gains
    return np.cumsum(rows, axis=0)


def _missing_squares(model: RoughHeston, marks: Marks) -> Array:
    """Δ ∫ K² up to each date, less the squared weights of the next step's mean, over k_0²."""
    squares = cell_integrals(model.power, np.arange(2.0, marks.step[-1] + 3)) ** 2
    on_grid = np.cumsum(squares)[marks.step] - (1 - marks.share) * squares[0]
    whole = model.power**2 * (marks.step + marks.share) ** (2 * model.hurst) / (2 * model.hurst)
    return np.maximum(whole - on_grid, 0)


@compiled
def _fill_dates(
    ivi: Ivi,
    rho: float,
    plan: Plan,
    seeds: Words,
    other_seeds: Words,
    sign: float,
    out: Array,
    kept: Array,
) -> None:
    """Each date takes one normal from `other_seeds`, which draws log S given W.

    Their complements, and those with the words reversed, give what else a date needs. Unless `kept`
    is empty, it gets each date's part of its step's Z, and then the Z of each step.
    """
    marks, tiles, (newest, decays, _) = plan.marks, len(seeds) // LANES, ivi.recursion
    field, swaps, slope = out.shape[1] * tiles, len(plan.swap_ends.step), ivi.nu * newest
    normals, others, fresh = scratch(BLOCK), scratch(BLOCK), scratch(BLOCK)
    ends, realized, ahead = plan.swap_ends, scratch(swaps), scratch(len(decays))
    coins, more_seeds, more_coins = ~seeds, ~other_seeds, other_seeds[:, ::-1].copy()
    across, root_step = sign * np.sqrt(1 - rho**2), np.sqrt(plan.step)
    for tile in range(tiles):
        state, coin_state, memory = start(seeds, tile), start(coins, tile), scratch(len(decays))
        other_state, fresh_state = start(other_seeds, tile), start(more_seeds, tile)
        fresh_coins = start(more_coins, tile)
        past = debt = shocks = integral = recent = driver = splat(0.0)
        date = ended = taken = 0
        for step in range(marks.step[-1] + 1):
            rest = sign * next_normal(state, normals, step)
            mean, debt = step_mean(ivi, step, past, debt)
            to_driver = if_less(0.0, mean, root_step / sqrt(mean), 0.0)
            whole, done = splat(0.0), 0.0
            while done < 1:
                marked = date < len(marks.step) and marks.step[date] == step
                end, normal = marks.share[date] if marked else 1.0, rest
                if end < 1:
                    near, far = np.sqrt((end - done) / (1 - done)), np.sqrt((1 - end) / (1 - done))
                    bridge, taken = sign * next_normal(fresh_state, fresh, taken), taken + 1
                    normal, rest = fma(near, rest, far * bridge), fma(far, rest, -near * bridge)
                coin = uniform_from(fresh_coins if end < 1 else coin_state)
                z, stdev = passage((end - done) * mean, slope, normal, coin)
                # A swap that ends inside this piece takes its share, and so cuts no step.
                while ended < swaps and ends.step[ended] == step and ends.share[ended] <= end:
                    share = (ends.share[ended] - done) / (end - done)
                    store(realized, ended, fma(share * stdev, stdev, integral + recent))
                    ended += 1
                whole, driver, done = whole + z, fma(z, to_driver, driver), end
                shocks, recent = fma(rho, z, shocks), fma(stdev, stdev, recent)
                if not marked:
                    break

                shocks = fma(across * sqrt(recent), next_normal(other_state, others, date), shocks)
                integral, here = integral + recent, (date + 1) * tiles + tile
                store(out, DRIVER * field + here, driver)
                store(out, GROWTH * field + here, exp(fma(-0.5, integral, shocks)))
                store(out, INTEGRAL * field + here, integral)
                driver = recent = splat(0.0)
                if kept.size:
                    store(kept, date * tiles + tile, whole)

                for m in range(len(decays)):
                    store(ahead, m, load(memory, m))
                y = remember(ivi, ahead, past, whole)
                variance = step_mean(ivi, step + 1, y, debt)[0]
                if plan.roughness[date]:
                    normal, taken = sign * next_normal(fresh_state, fresh, taken), taken + 1
                    coin = uniform_from(fresh_coins)
                    z, stdev = passage(variance, ivi.nu * plan.roughness[date], normal, coin)
                    y, variance = fma(plan.roughness[date], z, y), stdev * stdev
                store(out, Y * field + here, plan.scales[date] * y)
                store(out, VARIANCE * field + here, plan.scales[date] * variance)

                for p in range(len(plan.lengths)):
                    total = fma(-plan.owed[date, p], debt, plan.means[date, p])
                    for m in range(len(decays)):
                        total = fma(plan.on_memory[date, p, m], load(ahead, m), total)
                    total = fma(plan.rest[date, p], mean, at_least(total, 0.0))
                    if p < swaps:
                        total += load(realized, p) if p < ended else integral
                    store(out, (FIRST_PERIOD_ROW + p) * field + here, total * (1 / plan.lengths[p]))
                date += 1
            past = remember(ivi, memory, past, whole)
            if kept.size:
                store(kept, (len(marks.step) + step) * tiles + tile, whole)
