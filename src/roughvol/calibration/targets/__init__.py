"""What a fit is drawn to beside the index's smiles."""

from roughvol.former_paths import names_of_former_module

__getattr__ = names_of_former_module(__name__, "base")
