"""The flags that several commands share."""

import argparse
import secrets
from dataclasses import replace
from typing import Any

from roughvol.cli.console import say
from roughvol.files.models import load_fit
from roughvol.forwards import ForwardCurve
from roughvol.model import Model
from roughvol.schemes import SCHEMES

MODEL_FLAGS = {
    "v0": "the forward variance, not a volatility: 0.04 is 20%%",
    "eta": "the volatility of the variance",
    "rho": "the correlation of the price and the variance",
    "hurst": "the Hurst exponent H, in (0, 1)",
    "alpha": "1 for rough Bergomi (default), 0 for RFSV",
    "spot": "the underlying's price (default: 1)",
    "rate": "the interest rate, compounded continuously: 0.03 is 3%% (default: 0)",
    "dividend": "the dividend yield, likewise (default: 0)",
}


def whole_number(text: str) -> int:
    """An int from 0 up, which may be written as 1e6."""
    try:
        if text.isdecimal():
            return int(text)
        if float(text) >= 0 and float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a whole number from 0 up, got {text!r}")


def add_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "model", "Either --model, or --v0, --eta, --rho and --hurst. A flag overrides the file."
    )
    group.add_argument("--model", metavar="FILE", help="a model saved by `roughvol calibrate`")
    for name, text in MODEL_FLAGS.items():
        group.add_argument(f"--{name}", type=float, metavar="X", help=text)


def model_from(args: argparse.Namespace) -> tuple[Model, ForwardCurve | None]:
    given = {name: value for name in MODEL_FLAGS if (value := getattr(args, name)) is not None}
    if args.model is None:
        if missing := [f"--{name}" for name in ("v0", "eta", "rho", "hurst") if name not in given]:
            raise ValueError(f"the model needs {', '.join(missing)}, or --model with a saved fit")
        return Model(**given), None
    saved, forwards = load_fit(args.model)
    model = replace(saved, **given)
    if forwards is None:
        return model, None
    if "rate" in given or "dividend" in given:
        say(
            f"the forwards in {args.model} give way to spot {model.spot:g}, "
            f"rate {model.rate:g} and dividend {model.dividend:g}"
        )
        return model, None
    moved = [forward * (model.spot / saved.spot) for forward in forwards.forwards]
    return model, ForwardCurve(forwards.maturities, moved, forwards.discounts)


def add_simulation(parser: argparse.ArgumentParser, paths: int | None) -> Any:
    group = parser.add_argument_group("simulation")
    number: dict[str, Any] = {"type": whole_number, "metavar": "N"}
    group.add_argument("--seed", **number, help="the same seed gives the same numbers")
    default = paths or "8192 to 65536, more for fewer expiries"
    group.add_argument(
        "--paths", **number, default=paths, help=f"for each maturity (default: {default})"
    )
    group.add_argument(
        "--steps", **number, help="up to each maturity (default: 1008 a year, at least 256)"
    )
    group.add_argument("--scheme", choices=SCHEMES, default="hybrid", help="(default: hybrid)")
    group.add_argument("--threads", **number, help="(default: all cores)")
    return group


def simulation_from(args: argparse.Namespace) -> dict[str, Any]:
    seed = args.seed
    if seed is None:
        seed = secrets.randbits(32)
        say(f"--seed {seed} repeats this run")
    return {"rng": seed} | {n: getattr(args, n) for n in ("paths", "steps", "scheme", "threads")}
