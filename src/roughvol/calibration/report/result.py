"""A fitted model, and how well it fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from roughvol.calibration.report.plot import draw_fit
from roughvol.calibration.report.quotes import QuoteReport, as_text
from roughvol.calibration.report.verdicts import cause_of_poor_fit, widest_gap
from roughvol.calibration.report.vix import VixFit
from roughvol.files.saved_models import save_model
from roughvol.market.facts import Facts
from roughvol.models.base import BaseModel
from roughvol.models.families import DEFAULT_FAMILY, numbers_of
from roughvol.models.forwards import ForwardCurve
from roughvol.schemes.method import Method
from roughvol.support.display import Display, Displayed
from roughvol.support.messages import setting

POOR_FIT = 3.0  # The RMSE, in volatility points, above which a fit is called poor.
# A parameter is undetermined if its leeway is above both its entry here and a share of its value.
# Each entry is about the least difference that a reader of the parameters would act on.
_LOOSE = {"hurst": 0.05, "rho": 0.1, "alpha": 0.2, "weight": 0.1, "nu": 0.08}
_LOOSE_OTHERS, _LOOSE_SHARE = 0.3, 0.15  # The entry of any other parameter, and that share.
# The carry a year that is warned of. Few rates or dividends come near it, but a stale spot does.
_STEEP_CARRY = 0.25
_LEAST_CARRY = 0.001  # The least yearly growth of the forwards that is more than their rounding.


def _no_swaps() -> pd.DataFrame:
    return pd.DataFrame(columns=["maturity", "chain", "model"], dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(QuoteReport, Displayed):
    """The result of `calibrate`. All errors are measured on paths that the fit has not seen.

    `quotes` holds every quote given. Those left out have a `reason`. The others have `model_vol`,
    `model_vol_stderr`, `status`, `error_vol_points` (model less mid) and `inside` (bid and ask).
    `forwards` are the market's. The model carries them, and its rate and dividend only approximate
    them. Its spot is the quotes' own, unless `forwards.spot_inferred`.
    `notes` say what was assumed or overruled in reading the quotes.
    `stderr` has each fitted parameter's Monte Carlo error, which is how far another seed would move
    it, and not how well the quotes determine it. That is `leeway`: how far each can move, with
    the others refitted, before the fitted volatilities move by 0.1 points.
    `method` is how the fit priced.
    `variance_swaps` has the `chain`'s and the `model`'s, as volatilities, for each `maturity` with
    enough strikes. `vix` is the like report on the VIX quotes, if there were any.
    `impossible_horizon` is a maturity within which paths cannot follow the curve, if there is one.

    Examples
    --------
    >>> import roughvol as rv
    >>> truth = rv.RoughHeston(v0=0.04, nu=0.3, rho=-0.7, hurst=0.1)
    >>> table = rv.surface(truth, [0.9, 0.95, 1.0, 1.05], [0.1, 0.5, 1.0])
    >>> vols = table["implied_vol"]
    >>> quotes = table[["maturity", "strike"]].assign(forward=1.0, bid_vol=vols, ask_vol=vols)
    >>> fit = rv.calibrate(quotes, family="rough-heston", fixed={"reversion": 0})
    >>> fit.rmse_vol_points < 0.05, len(fit.used)
    (True, 12)
    """

    model: BaseModel
    forwards: ForwardCurve
    quotes: pd.DataFrame
    fitted: tuple[str, ...]
    at_bounds: tuple[str, ...]
    converged: bool
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    stderr: dict[str, Any] = field(default_factory=dict)
    method: Method = Method(scheme="hybrid")
    leeway: dict[str, float] = field(default_factory=dict)
    variance_swaps: pd.DataFrame = field(default_factory=_no_swaps)
    vix: VixFit | None = None
    impossible_horizon: float | None = None
    lacks_rate: bool = False  # Whether nothing gave a rate, so that it was taken as 0.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A fit that an earlier release pickled may lack swaps, a spot and its model's forwards."""
        lacking = {"stderr": {}, "leeway": {}, "variance_swaps": _no_swaps()}
        self.__dict__.update(lacking, impossible_horizon=state.pop("_impossible_horizon", None))
        self.__dict__.update(state)
        if self.forwards.spot is None:
            forwards = replace(self.forwards, spot=self.model.spot, spot_inferred=True)
            self.__dict__["forwards"] = forwards
        if self.model.forwards is None:
            self.__dict__["model"] = self.model.changed(forwards=self.forwards)
        if self.vix is None and not self.model.lacks_vix:
            self.__dict__["model"] = self.model.changed(lacks_vix=True)
        if self.exercise == "american" and not self.model.american_quotes:
            self.__dict__["model"] = self.model.changed(american_quotes=True)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The fitted parameters that the quotes leave loose."""
        numbers = numbers_of(self.model)
        return tuple(
            name
            for name, room in self.leeway.items()
            if room > max(_LOOSE.get(name, _LOOSE_OTHERS), _LOOSE_SHARE * abs(numbers.get(name, 0)))
        )

    @property
    def _simulated(self) -> bool:
        return bool((self.used["model_vol_stderr"] > 0).any())

    @property
    def exercise(self) -> str:
        """How the quotes were read. If "american", early exercise was taken out of them."""
        return Facts.of(self.quotes).exercise

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the parameters."""
        found = [*self.notes, *(f"{name} is at its bound" for name in self.at_bounds)]
        carry = self.model.rate - self.model.dividend
        if abs(carry) > _STEEP_CARRY and not self.forwards.spot_inferred:
            found.append(
                f"the spot and the forwards imply a carry of {carry:.0%} a year, which prices past "
                "the last expiry will use: check that the spot is as fresh as the quotes"
            )
        if self.lacks_rate and abs(carry) >= _LEAST_CARRY:
            found.append(
                "the quotes are volatilities with no rate, so prices are not discounted, and the "
                f"forwards' growth counts as a dividend of {-carry:.1%}: give {setting('rate')}"
            )
        if self.rmse_vol_points > POOR_FIT:
            all_free = {"v0", "rho", self.model.vol_of_vol} <= set(self.fitted)
            found.append(
                f"the fit is poor, with an RMSE of {self.rmse_vol_points:.1f} volatility points: "
                + cause_of_poor_fit(self.model, self.used, all_free)
            )
        if not self.converged:
            cure = "another start, or more paths" if self._simulated else "another start"
            found.append(f"the search did not settle: try {cure}")
        if {"alpha", "v0"} <= set(self.fitted):
            found.append("alpha is barely determined, because the fitted curve can offset it")
        noise = self.model.vol_of_vol
        if {"hurst", noise} <= set(self.fitted) and len(self.forwards.maturities) == 1:
            found.append(f"one expiry barely tells hurst from {noise}: hold one of them fixed")
        if self.undetermined and {"decay", "eta2", "weight", "reversion"} & set(self.fitted):
            found.append(
                f"the quotes do not determine {', '.join(self.undetermined)}: other values fit "
                "almost as well, so hold some fixed or do not read much into them"
            )
        if (gap := widest_gap(self.variance_swaps)) is not None:
            found.append(
                f"the model's variance swap at {gap['maturity']:.3g} years is "
                f"{100 * gap['model']:.1f} points, and the chain's {100 * gap['chain']:.1f}: "
                "do not rely on its prices of variance, or of options beyond the quoted strikes"
            )
        if (horizon := self.impossible_horizon) is not None:
            found.append(
                f"the curve falls faster than paths can follow, first within {horizon:.2g} years: "
                f"for paths or the VIX, fit with {setting('family', DEFAULT_FAMILY)}"
            )
        found += self.vix.warnings if self.vix else []
        if doubtful := self._doubtful:
            found.append(f'the model\'s price of {doubtful:,} quotes has a status other than "ok"')
        return found

    def plot(self) -> Any:
        """Draw the smiles, the curve and the skew against the market.

        Returns the axes of the first panel, whose `figure` has them all.
        """
        return self.figure().axes[0]

    def figure(self, for_file: bool = False) -> Any:
        """The figure of `plot`. One that is `for_file` needs no screen, and is never shown."""
        return draw_fit(self.model, self.method, self, self.variance_swaps, self.vix, for_file)

    def _display(self) -> Display:
        def remark(name: str) -> str:
            if name in self.undetermined:
                return "not determined"
            return "" if name in self.fitted else "fixed"

        rows: list[Sequence[object]] = [
            ("parameter", "value", "Monte Carlo error", "the quotes allow", "")
        ]
        for name, value in numbers_of(self.model).items():
            error = f"{self.stderr[name]:.2g}" if name in self.stderr else ""
            room = f"± {self.leeway[name]:.2g}" if name in self.leeway else ""
            rows.append((name, value, error, room, remark(name)))
        heading = (
            f"Fit to {len(self.used):,} of {len(self.quotes):,} quotes in {len(self.by_expiry)} "
            f"expiries: the RMSE is {self.rmse_vol_points:.2f} volatility points"
        )
        if self.vix:
            heading += f", and {self.vix.rmse_vol_points:.1f} for the VIX"
        notes = [f"Warning: {each}" for each in self.warnings]
        return Display(
            heading,
            rows,
            [
                *notes,
                "summary() adds the errors of each expiry, and the quotes that were left out.",
            ],
            len(rows),
        )

    def summary(self) -> str:
        """The report, as text. It ends with the warnings."""
        return "\n".join([self.tables(), *(f"Warning: {each}" for each in self.warnings)])

    def tables(self) -> str:
        """The report without its warnings."""
        lines, numbers = [], numbers_of(self.model)
        width = max(6, *(len(name) + 1 for name in numbers))
        for name, value in numbers.items():
            remark = "" if name in self.fitted else "  (fixed)"
            if name in self.stderr:
                remark = f"  ± {self.stderr[name]:.4f} (Monte Carlo error)"
            if name in self.undetermined:
                remark += f"; not determined: the quotes allow ± {self.leeway[name]:.2g}"
            lines.append(f"{name:<{width}}{value:8.4f}{remark}")
        has_spread = (self.used["ask_vol"] > self.used["bid_vol"]).any()
        inside = f"{self.inside_spread:.1%}" if has_spread else "the quotes have no spread"
        spot = f"Spot: {self.model.spot:.6g}"
        if self.forwards.spot_inferred:
            spot += ", inferred from the forwards. Delta is against it; "
            spot += f"{setting('spot')} gives the true one"
        lines += ["", spot]
        if self.exercise == "american":
            lines.append("The quotes are American: early exercise was taken out before the fit")
        error = "Error on fresh paths" if self._simulated else "Error"
        lines += [
            f"{error}: {self.rmse_vol_points:.3f} volatility points (RMSE)",
            f"Inside bid and ask: {inside}",
            *self._counts("Quotes"),
        ]
        lines += ["", *self._expiry_lines()]
        return "\n".join(lines + (self.vix.summary() if self.vix else []))

    def _expiry_lines(self) -> list[str]:
        swaps = self.variance_swaps.set_index("maturity")
        if swaps.empty:
            remark = "No expiry has enough strikes to imply a variance swap"
            return [as_text(self.by_expiry), remark]
        table = self.by_expiry.join(100 * swaps.add_suffix("_swap"), on="maturity")
        return [
            as_text(table),
            "Variance swaps are in volatility points",
        ]

    def residuals(self) -> pd.DataFrame:
        """`quotes` with their rows' numbers. Any VIX quotes follow, marked in a column `vix`."""
        own = self.quotes.reset_index()
        if self.vix is None:
            return own
        both = pd.concat([own, self.vix.quotes.reset_index()], ignore_index=True)
        return both.assign(vix=both.index >= len(own))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model and the report as JSON, which `load_model` reads."""
        left_out = self.left_out.set_axis(self.left_out.index.to_flat_index().rename("row"))
        left_out = left_out.reset_index().replace([np.inf, -np.inf], np.nan)
        report = {
            "rmse_vol_points": self.rmse_vol_points,
            "inside_spread": self.inside_spread,
            "quotes_used": len(self.used),
            "quotes_left_out": len(left_out),
            "converged": self.converged,
            "fitted": self.fitted,
            "at_bounds": self.at_bounds,
            "warnings": self.warnings,
            "exercise": self.exercise,
            "settings": self.settings,
            "stderr": self.stderr,
            "leeway": self.leeway,
            "undetermined": self.undetermined,
            "by_expiry": self.by_expiry.to_dict("records"),
            "left_out": left_out.astype(object).where(left_out.notna(), None).to_dict("records"),
            "variance_swaps": self.variance_swaps.to_dict("records"),
            "vix": self.vix and self.vix.report(),
        }
        save_model(self.model, path, forwards=self.forwards, report=report, method=self.method)
