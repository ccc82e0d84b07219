"""Monte Carlo for rough volatility: paths, prices with error bars, surfaces and calibration."""

import importlib.util
import sys
from typing import Any

import lazy_loader

from roughvol.former_paths import FormerPaths

__version__ = "0.5.0"

# Numba, SciPy and pandas are slow to import, so the names in `__init__.pyi` load on first use.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.append(FormerPaths())
_HINTS = {
    **dict.fromkeys(
        ("RoughBergomi", "rBergomi", "RBergomi", "Bergomi", "RFSV"),
        "Model(v0, eta, rho, hurst) is rough Bergomi, and with alpha=0 it is RFSV",
    ),
    "Heston": "Heston's model is RoughHeston(v0, nu, rho, hurst=0.5, reversion=kappa, theta=theta)",
    "BlackScholes": "use black_price, or Model(v0=vol**2, eta=0, rho=0, hurst=0.5)",
}


def __getattr__(name: str) -> Any:
    """A name of the interface, or a module such as `roughvol.schemes`."""
    if name in _HINTS:
        raise AttributeError(f"roughvol has no {name}: {_HINTS[name]}")
    is_module = name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}")
    return importlib.import_module(f"{__name__}.{name}") if is_module else _load(name)
