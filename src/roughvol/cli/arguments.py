"""The flags that several commands share."""

import argparse
import secrets
from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from typing import Any

from roughvol.cli import reading
from roughvol.cli.console import say
from roughvol.files.saved_models import Saved, load
from roughvol.models.base import BaseModel
from roughvol.models.families import DEFAULT_FAMILY, FAMILIES, family_of
from roughvol.models.families.base import MARKET, Family
from roughvol.models.kernels import (
    KERNELS,
    FractionalOU,
    GammaKernel,
    Kernel,
    TwoDecays,
    named_kernel,
)
from roughvol.schemes import PRICING_SCHEMES, SCHEMES
from roughvol.schemes.method import Method

MODEL_FLAGS = {
    "v0": "the forward variance, not a volatility: 0.04 is 20%%",
    "eta": "the volatility of the variance",
    "rho": "the correlation of the price and the variance",
    "hurst": "the Hurst exponent H, in (0, 1)",
    "alpha": "1 for rough Bergomi (default), 0 for RFSV",
    "spot": "the underlying's price (default: 1)",
    "rate": "the interest rate, compounded continuously: 0.03 is 3%% (default: 0)",
    "dividend": "the dividend yield, likewise (default: 0)",
    "nu": "rough Heston's volatility of the variance",
    "theta": "the variance that rough Heston reverts to; --v0 is then today's",
}
MIXTURE_FLAGS = {
    "eta2": "the eta of a second lognormal in the variance, or of several; needs --weight",
    "weight": "the share of each lognormal but the last, in [0, 1] (default: 1)",
    "trend": "the power of time with which each of those shares grows (default: 0)",
}
KERNEL_FLAGS = {
    "decay": "the gamma kernel's, or the slower of two, a year",
    "fast_decay": "of --kernel two-decays, a year",
    "fast_share": "of --kernel two-decays, in [0, 1]",
    "reversion": "a year: of --kernel fractional-ou, or of rough Heston (default: 0)",
}
_OWNERS = {
    "decay": "the gamma kernel, or to two-decays",
    "fast_decay": "--kernel two-decays",
    "fast_share": "--kernel two-decays",
    "reversion": "--kernel fractional-ou, or to --family rough-heston",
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


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must look like 1.5 or 1.5,-4, got {text!r}") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


_CHOSEN_PATHS = "57344 or 65536, as the model needs"
WHOLE: dict[str, Any] = {"type": whole_number, "metavar": "N"}


def further_flags() -> dict[str, str]:
    """A flag for each field of a family that has no help of its own above."""
    described = {*MODEL_FLAGS, *MIXTURE_FLAGS, *KERNEL_FLAGS, "kernel"}
    return {
        name: f"of --family {family.name}"
        for family in FAMILIES.values()
        for name in family.fields
        if name not in described
    }


def add_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "model",
        "Either --model, or --v0, --eta, --rho and --hurst, with --nu for --eta in rough Heston. "
        "A flag overrides the file.",
    )
    group.add_argument("--model", metavar="FILE", help="a model saved by `roughvol calibrate`")
    for name, text in MODEL_FLAGS.items():
        group.add_argument(f"--{name}", type=float, metavar="X", help=text)
    for name, text in MIXTURE_FLAGS.items():
        group.add_argument(f"--{name}", type=_numbers, metavar="X[,X]", help=text)
    group.add_argument("--kernel", choices=KERNELS, help="(default: power, or gamma with --decay)")
    for name, text in (KERNEL_FLAGS | further_flags()).items():
        group.add_argument(_flag(name), type=float, metavar="X", help=text)
    group.add_argument("--family", choices=FAMILIES, help="(default: rfsv, or the file's)")


def model_from(args: argparse.Namespace) -> tuple[BaseModel, Method]:
    """The model, and the method: a flag's, else the one of the fit."""
    return saved_from(args)[:2]


def saved_from(args: argparse.Namespace) -> Saved:
    saved = _from_flags_and_file(args)
    for slip in saved.model.slips:
        say(f"warning: {slip}")
    return saved


def _from_flags_and_file(args: argparse.Namespace) -> Saved:
    if args.model is None:
        family = FAMILIES[args.family or DEFAULT_FAMILY]
        given = _fields_from(args, family)
        needed = [name for name, is_required in family.fields.items() if is_required]
        if missing := [_flag(name) for name in needed if name not in given]:
            raise ValueError(f"the model needs {', '.join(missing)}, or --model with a saved fit")
        _require_whole_mixture(given, is_mixed=False)
        model = _with_kernel(family.model_class(**given), args)
        return Saved(model, Method(args.steps, args.scheme))
    whole = load(args.model)
    saved, fitted = whole[:2]
    family = family_of(saved)
    if args.family not in (None, family.name):
        raise ValueError(f"{args.model} is of the family {family.name}, got --family {args.family}")
    given = _fields_from(args, family)
    _require_whole_mixture(given, getattr(saved, "weight", 1) != 1, is_saved=True)
    # A flag for either rate ends the forwards, even if it repeats the file's value.
    has_new_rates = saved.forwards is not None and not {"rate", "dividend"}.isdisjoint(given)
    model = saved.without_forwards() if has_new_rates else saved
    model = _with_kernel(model.changed(**given), args)
    if has_new_rates:
        model.warn_of_dropped_forwards()
    steps = fitted.steps if args.steps is None else args.steps
    method = Method(steps, args.scheme or fitted.scheme)
    return whole._replace(model=model, method=method)


def _given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _require_whole_mixture(given: dict[str, Any], is_mixed: bool, is_saved: bool = False) -> None:
    """No flag may be left without an effect."""
    for name in ("eta2", "trend"):
        if name in given and "weight" not in given and not is_mixed:
            raise ValueError(f"--{name} needs --weight, the share of --eta in the mixture")
    if "eta2" not in given and not is_saved and given.get("weight", (1,))[0] < 1:
        raise ValueError("--weight needs --eta2, the eta of the rest of the mixture")


def _flags_of(family: Family) -> list[str]:
    return [*family.fields, *(KERNEL_FLAGS if "kernel" in family.fields else ())]


def _fields_from(args: argparse.Namespace, family: Family) -> dict[str, Any]:
    """The flags that set a field of the model, but for its kernel. Another family's are refused."""
    for other in FAMILIES.values():
        for name in _given(args, _flags_of(other)):
            if name not in _flags_of(family):
                raise ValueError(
                    f"{_flag(name)} belongs to --family {other.name}, "
                    f"but the model is {family.name}"
                )
    return _given(args, [name for name in (*family.fields, *MARKET) if name != "kernel"])


def fractional_ou(kernel: str | None, reversion: float | None) -> FractionalOU | None:
    """That kernel, if both of its flags are given. One alone is refused."""
    if kernel != FractionalOU.name and reversion is not None:
        raise ValueError(f"--reversion belongs to {_OWNERS['reversion']}")
    if kernel == FractionalOU.name and reversion is None:
        raise ValueError("--kernel fractional-ou needs --reversion")
    return None if reversion is None else FractionalOU(reversion)


def _with_kernel(model: Any, args: argparse.Namespace) -> BaseModel:
    """`model` with the kernel that the flags ask for. No flag may be left without an effect."""
    if "kernel" not in family_of(model).fields:
        return model
    own, numbers = model.volterra_kernel, _given(args, KERNEL_FLAGS)
    name = args.kernel or _kernel_of(numbers, own)
    wanted = [field.name for field in fields(KERNELS[name])]
    for number in numbers:
        if number not in wanted:
            raise ValueError(f"{_flag(number)} belongs to {_OWNERS[number]}, got the kernel {name}")
    numbers = (asdict(own) if name == own.name else {}) | numbers
    if missing := [_flag(number) for number in wanted if number not in numbers]:
        raise ValueError(f"--kernel {name} needs {' and '.join(missing)}")
    return replace(model, kernel=named_kernel(name, **numbers))


def _kernel_of(numbers: dict[str, float], own: Kernel) -> str:
    """The kernel's name where only its numbers are given."""
    if "fast_decay" in numbers or "fast_share" in numbers:
        return TwoDecays.name
    return GammaKernel.name if "decay" in numbers and not hasattr(own, "decay") else own.name


def add_maturities(parser: argparse.ArgumentParser, default: list[float], in_words: str) -> None:
    parser.add_argument(
        "--maturities",
        "--maturity",
        type=reading.when,
        nargs="+",
        default=default,
        metavar="YEARS|DATE",
        help=f"dates need a saved fit that has one (default: {in_words})",
    )


def add_simulation(
    parser: argparse.ArgumentParser,
    paths: int | None,
    prices: bool = True,
    default: str = _CHOSEN_PATHS,
) -> Any:
    """The flags of a command that prices, or without `prices` of one that makes paths."""
    default_method = (
        "Without --steps and --scheme, prices are in continuous time, or as a saved fit was made."
    )
    group = parser.add_argument_group("simulation", default_method if prices else None)
    group.add_argument(
        "--steps", **WHOLE, help="up to each maturity (on a grid: 1008 a year, at least 256)"
    )
    group.add_argument(
        "--scheme", choices=PRICING_SCHEMES if prices else SCHEMES, help="(on a grid: hybrid)"
    )
    add_sampling(group, paths, default)
    return group


def add_sampling(group: Any, paths: int | None, default: str = _CHOSEN_PATHS) -> None:
    """`default` says how many paths there are if `paths` is None."""
    group.add_argument("--seed", **WHOLE, help="the same seed gives the same numbers")
    group.add_argument(
        "--paths", **WHOLE, default=paths, help=f"for each maturity (default: {paths or default})"
    )
    group.add_argument("--threads", **WHOLE, help="(default: all cores)")


def simulation_from(args: argparse.Namespace, method: Method) -> dict[str, Any]:
    return sampling_from(args) | method.arguments


def sampling_from(args: argparse.Namespace) -> dict[str, Any]:
    seed = args.seed
    if seed is None:
        seed = secrets.randbits(32)
        say(f"--seed {seed} repeats this run")
    return {"rng": seed, "paths": args.paths, "threads": args.threads}
