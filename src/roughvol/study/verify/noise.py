"""How each table of results/ depends on the seed."""

from typing import Any

from roughvol.study.aggregate.sweep import CELL, PARAMETERS
from roughvol.study.report.errata import READINGS
from roughvol.study.verify.tables import Columns, Continuous

_CELL_STATISTICS = "mean variance lowest variation variance_factor relative_error".split()
_SHARES = (
    "out_of_bounds rising repaired unresolved local_martingale "
    "no_worse parity_no_worse covered parity_covered references_agree"
).split()
_REFERENCES = (
    "squared_error parity_squared_error reference reference_stderr parity parity_stderr lost_mass"
).split()
_SCORES = "z_theory z_published z_variance_theory z_variance_published".split()
_SMILE = range(3)


def columns_by_file(config: dict[str, Any]) -> dict[str, Columns]:
    """errata.csv is described as one row, with a column for each quantity."""
    batches = {name: config[name]["batches"] for name in ("tables", "boxes", "efficiency")}
    sweep = config["sweep"]
    # The cells of one draw move together, so a share of cells is as noisy as a share of draws.
    cells_a_draw = len(sweep["alphas"]) * len(sweep["strikes"])
    moments = {
        "mean_abs_error": f"sqrt(variance / {batches['tables']})",
        "variance": f"variance * sqrt(3 / {batches['tables']})",  # Kurtosis 3.9, less 1.
    }
    cell = ["steps", "hurst", "scheme", "q"]
    return {
        "tables/moments.csv": Columns(cell, moments),
        "table_scores.csv": Columns(cell, moments | dict.fromkeys(_SCORES, "1")),
        # One far path lifts a high moment by many of its standard errors, so they scale with it.
        "moments_over_time.parquet": Columns(
            ["sample", "q", "t"], {"moment": "stderr * moment / exact"}
        ),
        "runtime.csv": Columns(
            ["method", "hurst", "steps", "paths"],
            timings="threads setup_seconds seconds fastest slowest repeats".split(),
        ),
        "paths.csv": Columns(
            ["process", "t"],
            {"mean": f"std / sqrt({config['paths']['paths']})"},
            unknown=["std", *(f"path_{i + 1}" for i in range(config["paths"]["shown"]))],
        ),
        "boxes.csv": Columns(
            ["batch", "case", "strike", "estimator"], sampled=["price", "stderr", "replaced"]
        ),
        "box_statistics.csv": _box_statistics([], batches["boxes"]),
        "turbo_failure.parquet": Columns(
            ["batch", "strike"], sampled=["omega", "seen", "correction"]
        ),
        "sweep.parquet": Columns([*CELL, "estimator"], sampled=PARAMETERS + _CELL_STATISTICS),
        "auto_sweep.parquet": Columns(
            CELL,
            sampled=PARAMETERS + _CELL_STATISTICS + _SHARES + _REFERENCES,
            rounding=_rounding_of_auto(sweep["batches"]),
        ),
        "robustness.csv": Columns(
            ["rho", "estimator"],
            {"cells": f"sqrt(cells * {cells_a_draw})"}
            | _shares(_SHARES, f"cells / {cells_a_draw}"),
            unknown=["median_variance_factor"],
            # Rounding decides ties, such as whether a turbo interval of no width covers. The
            # shares are held to the tenth of a percent at which they are quoted.
            rounding=dict.fromkeys(_SHARES, "0.0005")
            | {"median_variance_factor": "median_variance_factor / 100"},
        ),
        "sample_size.csv": Columns(
            ["hurst", "spot", "estimator", "moneyness"],
            {"price": f"path_std / sqrt({config['sample_size']['paths']})"},
            unknown=["path_std", "paths_needed"],
        ),
        "bias.csv": Columns(
            ["rho", "strike", "estimator"],
            {
                "parity": "parity_stderr",
                "lost_mass": "lost_mass_stderr",
                "mean_error": "sqrt(mean_error_stderr**2 + parity_stderr**2)",
            },
            unknown=[
                "parity_stderr",
                "mean_error_stderr",
                "median_error",
                "rmse",
                "lost_mass_stderr",
            ],
        ),
        "efficiency.csv": Columns(
            ["rho", "estimator", "paths"],
            {
                "std_vol_points": f"std_vol_points / sqrt({2 * (batches['efficiency'] - 1)})",
                "gain": f"gain * sqrt(2 / {batches['efficiency'] - 1})",
            }
            | _shares(["missing"], batches["efficiency"]),
            timings=["seconds"],
        ),
        "grid_error.csv": Columns(
            ["scheme", "steps", "strike"],
            {"error": "stderr", "implied_vol": "stderr / 100", "limit": "limit_uncertainty / 100"},
            unknown=["stderr", "noise", "limit_uncertainty"],
        ),
        "errata.csv": Columns(
            [],
            {f"smile_{name}_{i}": "smile_stderr" for name in READINGS for i in _SMILE}
            | _shares(
                ["factors_negative", "factors_below_one", "prices_not_above_spot"], sweep["draws"]
            ),
            unknown=["smile_stderr", *(f"smile_volatility_{i}" for i in _SMILE)],
        ),
        "sensitivity_boxes.csv": _box_statistics(["maturity", "rate"], "batches"),
        "other_schemes.csv": _box_statistics(["scheme"], "batches"),
        "other_methods.csv": Columns(
            ["method", "eta", "strike"],
            {"implied_vol": "implied_vol_stderr"},
            unknown=["implied_vol_stderr"],
            continuous=Continuous(
                "method == 'default'", "implied_vol", "implied_vol_stderr", "implied_vol_grid_error"
            ),
        ),
        "other_models.parquet": Columns(
            ["model", "case", "rho", "strike", "estimator"],
            {"mean": "sqrt(variance / batches)", "reference": "reference_stderr"},
            unknown="variance reference_stderr lost_mass variance_factor".split(),
            # The references come from `auto`: see `_rounding_of_auto`.
            rounding={
                "reference": "reference_stderr / 20",
                "reference_stderr": "reference_stderr / 20",
                "lost_mass": "sqrt(abs(lost_mass) * abs(reference) / 1e4) / 20",
            },
            continuous=Continuous(
                "model == 'rough-heston'", "reference", "reference_stderr", "reference_grid_error"
            ),
        ),
        "sensitivity.csv": Columns(
            ["id", "setting"], unknown=["reproduced", "uncertainty", "brief", "verdict", "flips"]
        ),
        # Quoted to two digits, and some are counts of cells that the rounding of `auto` can move.
        "findings.csv": Columns(
            ["quantity"], unknown=["value"], rounding={"value": "abs(value) / 100"}
        ),
        "claims.csv": Columns(["id"], unknown=["reproduced", "uncertainty", "verdict"]),
    }


def _box_statistics(setting: list[str], batches: int | str) -> Columns:
    return Columns(
        [*setting, "case", "strike", "estimator"],
        {"mean": f"std / sqrt({batches})", "reduction": "reduction_stderr"}
        | _shares(["negative_share", "replaced_share"], batches),
        unknown="median std reduction_stderr reduction_low reduction_high".split(),
    )


def _rounding_of_auto(batches: int) -> dict[str, str]:
    """A twentieth of each number's own standard error.

    On extreme draws the controls of `auto` all but coincide, and only its ridge of 1e-13 bounds the
    regression. The last bit of a sum then moves a price by up to a hundredth of its standard error.
    """
    of_a_variance = (2 / (batches - 1)) ** 0.5
    spreads = "variance variation variance_factor squared_error parity_squared_error".split()
    stderr = {name: f"abs({name}) * {of_a_variance}" for name in [*spreads, "reference_stderr"]} | {
        "mean": f"sqrt(variance / {batches})",
        "lowest": "sqrt(variance)",
        "relative_error": f"abs(variation) * (1 + relative_error) / sqrt({batches})",
        "reference": "reference_stderr",
        "lost_mass": "sqrt(abs(lost_mass) / 1e4)",  # A share of some 10,000 paths.
    }
    one_batch = dict.fromkeys(["covered", "parity_covered"], f"1 / {batches}")
    return {name: f"{formula} / 20" for name, formula in stderr.items()} | one_batch


def _shares(names: list[str], trials: int | str) -> dict[str, str]:
    return {name: f"sqrt({name} * (1 - {name}) / ({trials}))" for name in names}
