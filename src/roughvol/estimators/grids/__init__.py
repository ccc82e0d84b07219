"""Choosing the grids, and extrapolating from them to continuous time."""

from roughvol.former_paths import names_of_former_module

__getattr__ = names_of_former_module(__name__, "choice")
