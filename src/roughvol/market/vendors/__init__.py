"""Vendors' layouts. Each module here lists its own in LAYOUTS, and is found without more ado."""

import importlib
import pkgutil

from roughvol.market.tables.layout import Layout


def known_layouts() -> list[Layout]:
    names = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    return [layout for name in names for layout in importlib.import_module(name).LAYOUTS]
