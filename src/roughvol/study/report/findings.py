"""results/findings.csv: the numbers that captions, our own findings and the README quote."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import quad

from roughvol.models.rfsv import Model
from roughvol.study.aggregate.auto_sweep import NEAR_ZERO, SMALLEST_PRICE, with_references
from roughvol.study.aggregate.sweep import CELL
from roughvol.study.paper_sizes import RECOMMENDED_PATHS
from roughvol.study.report.bias_claims import off_the_payoff
from roughvol.study.report.model_claims import traits
from roughvol.study.report.scheme_claims import SMILE_TOLERANCE, paper_grid
from roughvol.study.report.verdicts import FAR_OFF

Numbers = Iterator[tuple[str, float]]


def findings(
    sweep: pd.DataFrame,
    auto_sweep: pd.DataFrame,
    grid_error: pd.DataFrame,
    other_methods: pd.DataFrame,
    other_models: pd.DataFrame,
    runtime: pd.DataFrame,
    config: dict[str, Any],
) -> pd.DataFrame:
    """Named numbers. One that this run cannot give is NaN."""
    cells = with_references(pd.concat([sweep, auto_sweep[sweep.columns]]), auto_sweep)
    smile = config["grid_error"]
    model = Model(**config["bias"]["model"])
    rows = [
        *_grid(grid_error, smile["maturity"]),
        *_noise(paper_grid(grid_error, smile["maturity"]), other_methods, smile["model"]["spot"]),
        *_speed(runtime),
        *_harm(cells),
        *_variation(sweep[sweep["estimator"] == "standard"]),
        *_bias(cells),
        *_off(cells, config["sweep"]["batches"]),
        *_models(other_models),
        ("bias_volatility", rms_volatility(model, config["bias"]["maturity"])),
    ]
    return pd.DataFrame(rows, columns=["quantity", "value"])


def rms_volatility(model: Model, maturity: float) -> float:
    """The root of the mean of E[v] up to the maturity."""
    return float(np.sqrt(quad(model.variance_moment, 0, maturity)[0] / maturity))


def _grid(errors: pd.DataFrame, maturity: float) -> Numbers:
    """Each scheme's worst error on the paper's grid, and the steps from which it stays small."""
    steps = paper_grid(errors, maturity)["steps"].max()
    yield from {"grid_steps": steps, "grid_tolerance": SMILE_TOLERANCE}.items()
    yield "grid_limit_uncertainty", errors["limit_uncertainty"].max()
    for scheme in ("cholesky", "hybrid", "rdonsker", "matched"):
        rows = errors[errors["scheme"] == scheme]
        worst = rows["error"].abs().groupby(rows["steps"]).max()
        yield f"grid_error_{scheme}", worst.get(steps, np.nan)
        from_here_on = worst[::-1].cummax()[::-1]
        yield f"grid_enough_{scheme}", worst.index[from_here_on <= SMILE_TOLERANCE].min()


def _noise(errors: pd.DataFrame, methods: pd.DataFrame, spot: float) -> Numbers:
    """Hybrid's bias beside turbo's noise, strike by strike, both at the paper's sizes."""
    yield "noise_paths", RECOMMENDED_PATHS
    bias = errors[errors["scheme"] == "hybrid"].set_index("strike")["error"].abs()
    turbo = methods[methods["method"] == "turbo"].set_index("strike")
    noise = 100 * turbo["implied_vol_stderr"].reindex(bias.index).astype(float)
    if bias.empty or noise.isna().any():
        return
    middle = min(bias.index, key=lambda strike: abs(strike - spot))
    for name, strike in {"worst": bias.idxmax(), "middle": middle}.items():
        yield from {f"grid_bias_{name}": bias[strike], f"noise_{name}": noise[strike]}.items()


def _models(cells: pd.DataFrame) -> Numbers:
    """Turbo's traits under each model, and the check of rough Heston's paths by its formula."""
    for model, found in traits(cells).iterrows():
        yield from ((f"{model}_{name}", value) for name, value in found.items())
    heston = cells[(cells["model"] == "rough-heston") & (cells["estimator"] == "conditional")]
    heston = heston[heston["reference"] > SMALLEST_PRICE * heston["reference"].max()]
    if len(heston):
        z = (heston["mean"] - heston["reference"]) / np.sqrt(heston["variance"] / heston["batches"])
        yield from {"heston_prices": len(z), "heston_rms_z": np.sqrt(np.mean(z**2))}.items()


def _speed(runtime: pd.DataFrame) -> Numbers:
    """How many times as long as hybrid's recursion the others take, on the most paths."""
    judged = runtime[runtime["method"] == "cholesky"]
    yield from {"timed_points": len(judged), "timed_again": (judged["repeats"] > 1).sum()}.items()
    most = runtime[runtime["paths"] == runtime["paths"].max()]
    seconds = most.pivot(index=["hurst", "steps"], columns="method", values="seconds")
    for method in ("cholesky", "hybrid-looped"):
        times = seconds[method] / seconds["hybrid"]
        yield f"timed_{method}_least", times.min()
        yield f"timed_{method}_most", times.max()


def _harm(cells: pd.DataFrame) -> Numbers:
    """Where an estimator has more variance than standard: how often its error is smaller."""
    cells = cells.assign(error=(cells["mean"] - cells["reference"]) ** 2 + cells["variance"])
    standard = cells.loc[cells["estimator"] == "standard", [*CELL, "error"]]
    noisier = cells[cells["variance_factor"] > 1].merge(standard, on=CELL, suffixes=("", "_plain"))
    for name in ("turbo", "auto"):
        rows = noisier[noisier["estimator"] == name]
        yield f"noisier_{name}", len(rows)
        yield f"noisier_but_nearer_{name}", (rows["error"] < rows["error_plain"]).mean()


def _variation(standard: pd.DataFrame) -> Numbers:
    """The median coefficient of variation in the lowest and highest quarter of each parameter."""
    for name in ("strike", "rho", "eta", "v0"):
        low, high = standard[name].quantile([0.25, 0.75])
        yield f"variation_low_{name}", standard["variation"][standard[name] <= low].median()
        yield f"variation_high_{name}", standard["variation"][standard[name] >= high].median()


def _bias(cells: pd.DataFrame) -> Numbers:
    """For positive rho, the mean of each estimator's batches against both prices."""
    cells = cells[(cells["rho"] > NEAR_ZERO) & (cells["reference"] > SMALLEST_PRICE)]
    yield from {"bias_rho": NEAR_ZERO, "bias_far_off": FAR_OFF}.items()
    lost = (cells["lost_mass"] / cells["reference"]).dropna()
    yield "bias_much_lost", (lost > FAR_OFF).mean()
    prices = {"parity": cells["reference"], "payoff": cells["reference"] - cells["lost_mass"]}
    for kind, price in prices.items():
        # Both errors are in units of the parity price, since the expected payoff can be near 0.
        errors = ((cells["mean"] - price) / cells["reference"]).abs()
        for name, error in errors.groupby(cells["estimator"]):
            yield f"bias_{kind}_median_{name}", error.median()
            yield f"bias_{kind}_far_{name}", (error.dropna() > FAR_OFF).mean()


def _off(cells: pd.DataFrame, batches: int) -> Numbers:
    """For rho > 0, the shares of mean prices clearly above the expected payoff, and below it."""
    cells = cells[(cells["rho"] > 0) & (cells["reference"] > SMALLEST_PRICE)]
    cells = cells.dropna(subset="lost_mass")
    yield "bias_none_lost", (cells["lost_mass"] == 0).mean()
    yield "bias_under_1%_lost", (cells["lost_mass"] < 0.01 * cells["reference"]).mean()
    for name, side in off_the_payoff(cells, batches).groupby(cells["estimator"]):
        yield f"bias_above_{name}", (side > 0).mean()
        yield f"bias_below_{name}", (side < 0).mean()
