"""What the commands add to the package's own figures: a file's name, and a title."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from roughvol.calibration.report.plot import parameters_text
from roughvol.models.base import BaseModel
from roughvol.plots.smiles import plot_surface
from roughvol.plots.style import SIZE, new_figure
from roughvol.support.optional import require_extra

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".png", ".pdf", ".svg")


def check(path: Path | None) -> None:
    """Refuse a plot that cannot be made, before the work for it is done."""
    if path is not None:
        if path.suffix.lower() not in SUFFIXES:
            raise ValueError(f"a plot must end in {', '.join(SUFFIXES)}, got {path}")
        require_extra("matplotlib", "plot")


def smiles(table: "pd.DataFrame", model: BaseModel) -> Any:
    figure = new_figure(*SIZE, for_file=True)
    plot_surface(table, figure.subplots()).set_title(parameters_text(model))
    return figure
