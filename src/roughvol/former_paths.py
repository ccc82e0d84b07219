"""The paths that modules had in earlier releases. Programs import them, and pickles name them."""

import importlib.util
import pkgutil
import sys
import warnings
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A folder stands for the modules in it too.
FORMER_PATHS = {
    "black": "support.black",
    "blas": "support.blas",
    "calibration.anchors": "calibration.search.anchors",
    "calibration.chain": "calibration.quotes.chain",
    "calibration.crashes": "calibration.targets.crashes",
    "calibration.falls": "calibration.targets.falls",
    "calibration.family": "calibration.search.candidates",
    "calibration.forecast": "series.forecast",
    "calibration.hurst": "series.hurst",
    "calibration.kinds": "calibration.families.rfsv",
    "calibration.numbers": "models.families",
    "calibration.parameters": "calibration.search.parameters",
    "calibration.parity": "market.quotes.forms",
    "calibration.plot": "calibration.report.plot",
    "calibration.priors": "calibration.search.priors",
    "calibration.repricing": "calibration.report.repricing",
    "calibration.result": "calibration.report.result",
    "calibration.rfsv": "calibration.families.rfsv",
    "calibration.rfsv_search": "calibration.families.simulated",
    "calibration.rough_heston": "calibration.families.rough_heston",
    "calibration.screening": "calibration.quotes.screening",
    "calibration.smiles": "calibration.search.smiles",
    "calibration.solver": "calibration.search.solver",
    "calibration.swaps": "calibration.targets.swaps",
    "calibration.uncertainty": "calibration.search.uncertainty",
    "calibration.verdicts": "calibration.report.verdicts",
    "calibration.vix_chain": "calibration.report.vix",
    "calibration.vix_target": "calibration.targets.vix",
    "cli.scaling_plot": "plots.scaling",
    "continuous": "estimators.grids.continuous",
    "curves": "models.curves",
    "engine.cache": "engine.simd.cache",
    "engine.collocation": "engine.heston.collocation",
    "engine.directions": "engine.random.directions",
    "engine.elementary": "engine.simd.elementary",
    "engine.fourier": "engine.heston.fourier",
    "engine.gaussian": "engine.rfsv.dynamics",
    "engine.generator": "engine.random.generator",
    "engine.grid_moments": "engine.rfsv.grid_moments",
    "engine.guided": "engine.rfsv.guided",
    "engine.heston_plain": "engine.heston.plain",
    "engine.heston_transform": "engine.heston.transform",
    "engine.heston_vix": "engine.heston.vix",
    "engine.ivi": "engine.heston.ivi",
    "engine.ivi_loops": "engine.heston.ivi_loops",
    "engine.jit": "engine.simd.jit",
    "engine.kernels": "engine.rfsv.loops",
    "engine.loops": "engine.rfsv.loops",
    "engine.matched": "engine.rfsv.matched",
    "engine.mixture_tuning": "engine.rfsv.mixture_tuning",
    "engine.model_paths": "engine.rfsv.model_paths",
    "engine.payoffs": "engine.black",
    "engine.plain": "engine.rfsv.plain",
    "engine.riccati": "engine.heston.riccati",
    "engine.sampler": "engine.rfsv.sampler",
    "engine.sobol": "engine.random.sobol",
    "engine.streams": "engine.random.streams",
    "engine.tuning": "engine.rfsv.tuning",
    "engine.variance": "engine.rfsv.variance",
    "engine.vix": "engine.rfsv.vix",
    "estimators.caps": "estimators.auto.caps",
    "estimators.classic": "estimators.paper.classic",
    "estimators.continuous": "estimators.grids.continuous",
    "estimators.exact_slopes": "estimators.greeks.exact_slopes",
    "estimators.heston_law": "estimators.auto.heston_pairs",
    "estimators.heston_pairs": "estimators.auto.heston_pairs",
    "estimators.laws": "estimators.auto.pairs",
    "estimators.mixture": "estimators.auto.two_measures",
    "estimators.pairs": "estimators.auto.pairs",
    "estimators.path_grid": "estimators.grids.path_grid",
    "estimators.slopes": "estimators.greeks.slopes",
    "estimators.smile_limit": "estimators.grids.smile_limit",
    "estimators.tolerance": "estimators.grids.tolerance",
    "estimators.tomorrow": "estimators.greeks.tomorrow",
    "estimators.turbo": "estimators.paper.turbo",
    "estimators.two_measures": "estimators.auto.two_measures",
    "exotics": "products.exotics",
    "extras": "support.optional",
    "files.chains": "market.chains",
    "files.contracts": "market.contracts.symbols",
    "files.layout": "market.tables.layout",
    "files.layouts": "market.vendors",
    "files.maturities": "market.calendar.maturities",
    "files.models": "files.saved_models",
    "files.options": "books.reading",
    "files.path_output": "cli.path_output",
    "files.quoted": "market.tables.quoted",
    "files.selection": "market.tables.selection",
    "files.summary": "market.summary",
    "forward_variance": "products.forward_variance",
    "forwards": "models.forwards",
    "grid": "models.grid",
    "kernels": "models.kernels",
    "limits": "support.memory",
    "market.columns": "market.tables.columns",
    "market.exercise": "market.contracts.exercise",
    "market.layout": "market.tables.layout",
    "market.maturities": "market.calendar.maturities",
    "market.options": "books.reading",
    "market.parts": "market.tables.parts",
    "market.quoted": "market.tables.quoted",
    "market.selection": "market.tables.selection",
    "market.series": "series.daily",
    "market.series_files": "series.reading",
    "market.series_units": "series.units",
    "market.settlement": "market.calendar.settlement",
    "market.settlement_abroad": "market.calendar.settlement_abroad",
    "market.sides": "market.tables.sides",
    "market.surfaces": "books.pricing",
    "market.table": "market.tables.table",
    "market.underlyings": "market.contracts.underlyings",
    "method": "schemes.method",
    "model": "models.rfsv",
    "parallel": "support.parallel",
    "paths": "products.paths",
    "pricing": "products.european",
    "products.exact_vix": "products.vix",
    "products.surfaces": "books.pricing",
    "quadrature": "support.quadrature",
    "quotes": "market.quotes",
    "sensitivities": "products.greeks",
    "series.plot": "plots.scaling",
    "status": "support.status",
    "surfaces": "books.pricing",
    "tolerance": "estimators.grids.tolerance",
    "validation": "support.validation",
    "volatility_index": "products.vix",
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
