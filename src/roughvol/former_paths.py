"""The paths that modules had in earlier releases. Programs import them, and pickles name them."""

import importlib.util
import pkgutil
import sys
import warnings
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The modules that kept their names, by the folders that they moved from and to. A folder stands for
# the modules in it too.
_MOVED = {
    ("", "estimators.grids"): "continuous tolerance",
    ("", "market"): "quotes",
    ("", "models"): "curves forwards grid kernels",
    ("", "products"): "exotics forward_variance paths",
    ("", "schemes"): "method",
    ("", "support"): "black blas parallel quadrature status validation",
    ("calibration", "calibration.families"): "rfsv rough_heston",
    ("calibration", "calibration.quotes"): "chain screening",
    ("calibration", "calibration.report"): "plot repricing result verdicts",
    ("calibration", "calibration.search"): "anchors parameters priors smiles solver uncertainty",
    ("calibration", "calibration.targets"): "crashes falls swaps",
    ("calibration", "series"): "forecast hurst",
    ("engine", "engine.heston"): "collocation fourier ivi ivi_loops riccati",
    ("engine", "engine.random"): "directions generator sobol streams",
    ("engine", "engine.rfsv"): (
        "grid_moments guided loops matched mixture_tuning model_paths plain sampler tuning "
        "variance vix"
    ),
    ("engine", "engine.simd"): "cache elementary jit",
    ("estimators", "estimators.auto"): "caps heston_pairs pairs two_measures",
    ("estimators", "estimators.greeks"): "exact_slopes slopes tomorrow",
    ("estimators", "estimators.grids"): "continuous path_grid smile_limit tolerance",
    ("estimators", "estimators.paper"): "classic turbo",
    ("files", "cli"): "path_output",
    ("files", "market"): "chains summary",
    ("files", "market.calendar"): "maturities",
    ("files", "market.tables"): "layout quoted selection",
    ("market", "market.calendar"): "maturities settlement settlement_abroad",
    ("market", "market.contracts"): "exercise underlyings",
    ("market", "market.tables"): "columns layout parts quoted selection sides table",
}
_RENAMED = {
    "calibration.family": "calibration.search.candidates",
    "calibration.kinds": "calibration.families.rfsv",
    "calibration.numbers": "models.families",
    "calibration.parity": "market.quotes.forms",
    "calibration.rfsv_search": "calibration.families.simulated",
    "calibration.vix_chain": "calibration.report.vix",
    "calibration.vix_target": "calibration.targets.vix",
    "cli.scaling_plot": "plots.scaling",
    "engine.gaussian": "engine.rfsv.dynamics",
    "engine.heston_plain": "engine.heston.plain",
    "engine.heston_transform": "engine.heston.transform",
    "engine.heston_vix": "engine.heston.vix",
    "engine.kernels": "engine.rfsv.loops",
    "engine.payoffs": "engine.black",
    "estimators.heston_law": "estimators.auto.heston_pairs",
    "estimators.laws": "estimators.auto.pairs",
    "estimators.mixture": "estimators.auto.two_measures",
    "extras": "support.optional",
    "files.contracts": "market.contracts.symbols",
    "files.layouts": "market.vendors",
    "files.models": "files.saved_models",
    "files.options": "books.reading",
    "limits": "support.memory",
    "market.options": "books.reading",
    "market.series": "series.daily",
    "market.series_files": "series.reading",
    "market.series_units": "series.units",
    "market.surfaces": "books.pricing",
    "model": "models.rfsv",
    "pricing": "products.european",
    "products.exact_vix": "products.vix",
    "products.surfaces": "books.pricing",
    "sensitivities": "products.greeks",
    "series.plot": "plots.scaling",
    "surfaces": "books.pricing",
    "volatility_index": "products.vix",
}
FORMER_PATHS = _RENAMED | {
    f"{former}.{module}".removeprefix("."): f"{present}.{module}"
    for (former, present), modules in _MOVED.items()
    for module in modules.split()
}


def present_path(name: str) -> str | None:
    """Where the module of that full name lies now, if it has moved.

    >>> present_path("roughvol.kernels.gamma")
    'roughvol.models.kernels.gamma'
    """
    for former, present in FORMER_PATHS.items():
        if f"{name}.".startswith(f"roughvol.{former}."):
            return name.replace(f".{former}", f".{present}", 1)
    return None


class FormerPaths:
    """The last finder on `sys.meta_path`, so Python asks it only about modules that it cannot find.

    A former path gives the present module itself, with a warning.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = present_path(name)
        if present is None or importlib.util.find_spec(present) is None:
            return None
        return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Python returns what stands in `sys.modules` afterwards, and drops the empty `module`."""
        assert module.__spec__ is not None
        former, name = module.__name__, module.__spec__.loader_state
        _warn(former, name)
        present = sys.modules[former] = importlib.import_module(name)
        # Python would find a folder's modules by itself, and load a second copy of each.
        for inner in pkgutil.iter_modules(getattr(present, "__path__", [])):
            sys.modules[f"{former}.{inner.name}"] = importlib.import_module(f"{name}.{inner.name}")


def names_of_former_module(folder: str, module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a folder that was one module, whose names are now in its `module`."""

    def get(name: str) -> Any:
        if not name.startswith("_") and not importlib.util.find_spec(f"{folder}.{name}"):
            present = importlib.import_module(f"{folder}.{module}")
            if hasattr(present, name):
                _warn(f"{folder}.{name}", f"{present.__name__}.{name}")
                return getattr(present, name)
        raise AttributeError(f"module {folder!r} has no attribute {name!r}")

    return get


def _warn(former: str, present: str) -> None:
    warnings.warn(f"{former} has moved to {present}", DeprecationWarning, stacklevel=3)
