"""Monte Carlo for rough volatility: paths, prices with error bars, surfaces and calibration."""

import importlib
from typing import TYPE_CHECKING, Any

from roughvol.black import ImpliedVol, black_price, implied_vol
from roughvol.curves import PiecewiseConstant
from roughvol.exotics.payoffs import Asian, Barrier, Lookback
from roughvol.exotics.pricing import PathPrice, price_path
from roughvol.files.models import load_fit, load_method, load_model, save_model
from roughvol.forward_variance import variance_swap
from roughvol.forwards import ForwardCurve
from roughvol.kernels import GammaKernel, MolchanGolosov
from roughvol.method import Method
from roughvol.model import Model, volterra_moment
from roughvol.paths import ModelPaths, VolterraPaths, simulate, simulate_chunks, volterra
from roughvol.pricing import Prices, price
from roughvol.schemes.hybrid import Hybrid
from roughvol.sensitivities import greeks
from roughvol.surfaces import price_options, surface
from roughvol.volatility_index import Vix, vix

if TYPE_CHECKING:
    from roughvol.calibration.fit import calibrate
    from roughvol.calibration.result import Calibration
    from roughvol.files.chains import read_chain
    from roughvol.files.options import read_options

__version__ = "0.1.0"

__all__ = [
    "Asian",
    "Barrier",
    "Calibration",
    "ForwardCurve",
    "GammaKernel",
    "Hybrid",
    "ImpliedVol",
    "Lookback",
    "Method",
    "Model",
    "ModelPaths",
    "MolchanGolosov",
    "PathPrice",
    "PiecewiseConstant",
    "Prices",
    "Vix",
    "VolterraPaths",
    "black_price",
    "calibrate",
    "greeks",
    "implied_vol",
    "load_fit",
    "load_method",
    "load_model",
    "price",
    "price_options",
    "price_path",
    "read_chain",
    "read_options",
    "save_model",
    "simulate",
    "simulate_chunks",
    "surface",
    "variance_swap",
    "vix",
    "volterra",
    "volterra_moment",
]

# These need pandas or SciPy's optimisers, which are slow to import, so they load on first use.
_LAZY = {
    "Calibration": "calibration.result",
    "calibrate": "calibration.fit",
    "read_chain": "files.chains",
    "read_options": "files.options",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
