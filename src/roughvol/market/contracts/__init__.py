"""What an option's symbol and its underlying say about its terms."""

from roughvol.former_paths import names_of_former_module

__getattr__ = names_of_former_module(__name__, "symbols")
