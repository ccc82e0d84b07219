"""Monte Carlo for rough volatility: paths, prices with error bars, surfaces and calibration."""

from roughvol.black import ImpliedVol, black_price, implied_vol
from roughvol.curves import PiecewiseConstant
from roughvol.model import Model, volterra_moment
from roughvol.paths import ModelPaths, VolterraPaths, simulate, simulate_chunks, volterra
from roughvol.pricing import Prices, price
from roughvol.schemes.hybrid import Hybrid

__version__ = "0.1.0"

__all__ = [
    "Hybrid",
    "ImpliedVol",
    "Model",
    "ModelPaths",
    "PiecewiseConstant",
    "Prices",
    "VolterraPaths",
    "black_price",
    "implied_vol",
    "price",
    "simulate",
    "simulate_chunks",
    "volterra",
    "volterra_moment",
]
