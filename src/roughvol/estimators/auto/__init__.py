"""The default estimator, with its pairs of paths and their controls."""

from roughvol.former_paths import names_of_former_module

__getattr__ = names_of_former_module(__name__, "estimator")
