"""Figure 3: whole paths of the model."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import BLUE, RED, legend_below, panels


def model_paths(data: pd.DataFrame) -> Figure:
    """Paths, with the mean and the mean ± one standard deviation."""
    labels = {"y": "Volterra process Y", "variance": "variance v (symlog)", "spot": "price S"}
    figure, axes = panels(3, 1, 1.6, sharex=True)
    for ax, (process, label) in zip(axes.flat, labels.items(), strict=True):
        rows = data[data["process"] == process]
        ax.plot(rows["t"], rows.filter(like="path_"), color=BLUE, lw=0.5, alpha=0.5)
        for side in (-1, 0, 1):
            mean, exact = rows["mean"], rows["exact_mean"]
            if side:
                mean, exact = mean + side * rows["std"], exact + side * rows["exact_std"]
            names = ("sample mean ± std", "exact mean ± std") if side == 0 else (None, None)
            ax.plot(rows["t"], mean, color=RED, lw=1.3, label=names[0])
            ax.plot(rows["t"], exact, "k--", lw=1, label=names[1])
        ax.set_ylabel(label)
    axes[1, 0].set_yscale("symlog", linthresh=0.3, linscale=2)
    axes[1, 0].set_yticks([-0.2, 0, 0.2, 1], labels=["−0.2", "0", "0.2", "1"])
    axes[-1, 0].set_xlabel("t (years)")
    legend_below(figure, axes[0, 0])
    return figure
