"""What `volterra` and `simulate` return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from roughvol.support.display import Display, Displayed, term
from roughvol.support.validation import Array, choice, count

if TYPE_CHECKING:
    import pandas as pd

    from roughvol.models.base import BaseModel
    from roughvol.products.path_states import States


@dataclass(frozen=True, eq=False, repr=False)
class VolterraPaths(Displayed):
    """Times `t` (n + 1,), the process `y` (paths, n + 1) and its driver's steps `dw` (paths, n).

    Examples
    --------
    >>> import roughvol as rv
    >>> paths = rv.volterra(0.1, steps=4, paths=3, rng=1)
    >>> paths.y.shape, paths.dw.shape
    ((3, 5), (3, 4))
    """

    t: Array
    y: Array
    dw: Array

    def to_frame(self) -> pd.DataFrame:
        """A row for each path and time, indexed by both, with a column for each field but `dw`.

        `to_frame()["spot"].unstack("path")` has a column for each path instead.
        """
        import pandas as pd  # Slow to import, and simulating does not need it.

        return pd.DataFrame(self.long_columns(self._fields)).set_index(["path", "t"])

    def plot(
        self, ax: Any = None, *, fields: str | Sequence[str] | None = None, paths: int = 5
    ) -> Any:
        """Draw the first few `paths`, over the band that holds 90% of all.

        Each of the `fields` gets a panel: by default the spot, the volatility, and any swaps and
        VIX. On an `ax` only one fits, by default the first. Returns the axes of the first
        panel, whose `figure` has them all.
        """
        from roughvol.plots.paths import draw_paths

        usual = [name for name in self._fields if name not in ("y", "integrated_variance")] or ["y"]
        names = (
            [fields] if isinstance(fields, str) else fields or usual[: None if ax is None else 1]
        )
        panels = self.columns([choice("fields", name, self._fields) for name in names])
        if ax is not None and len(panels) > 1:
            raise ValueError(f"ax has room for one panel, got {', '.join(panels)}: leave out ax")
        return draw_paths(self.t, panels, count("paths", paths), ax)

    @property
    def _fields(self) -> list[str]:
        return ["y"]

    def _display(self) -> Display:
        rows: list[Sequence[object]] = [
            ("field", "at the start", "mean at the end", "its standard deviation")
        ]
        for name, values in self.columns(self._fields).items():
            rows.append(
                (name, *map(float, (values[0, 0], values[:, -1].mean(), values[:, -1].std())))
            )
        paths, times = self.y.shape
        times_kept = f"{times:,} times, from 0 to {term(self.t[-1])}"
        return Display(f"{paths:,} path{'s' * (paths > 1)} at {times_kept}", rows)

    def columns(self, fields: Sequence[str]) -> dict[str, Array]:
        """Those fields by name, each shaped (paths, times). A variance swap has one to itself."""
        found = {}
        for name in fields:
            if name == "variance_swaps" and isinstance(self, ModelPaths):
                for k, maturity in enumerate(self.swap_maturities):
                    found[f"variance_swap_{maturity:g}"] = getattr(self, name)[..., k]
            else:
                found[name] = getattr(self, name)
        return found

    def long_columns(self, fields: Sequence[str], first: int = 0) -> dict[str, np.ndarray]:
        """The same with a row for each path and time. The paths are numbered from `first`."""
        paths, times = self.y.shape
        keys = {
            "path": np.repeat(np.arange(first, first + paths), times),
            "t": np.tile(self.t, paths),
        }
        return keys | {name: values.ravel() for name, values in self.columns(fields).items()}


@dataclass(frozen=True, eq=False, repr=False)
class ModelPaths(VolterraPaths):
    """The result of `simulate`. Each row is a path, and each column a date, with time 0 first.

    Attributes
    ----------
    t : the times in years, shaped (1 + dates,)
    y, variance, spot : Y, the instantaneous variance and the price, each (paths, 1 + dates)
    dw : the change in W from each date to the next, shaped (paths, dates)
    integrated_variance : ∫ v ds up to each date, which is what drove the spot
    variance_swaps : None, or E_t[∫ v ds over (0, T)] / T, shaped (paths, 1 + dates, swaps)
    vix : None, or the index in points, shaped (paths, 1 + dates)
    swap_maturities : the T of each variance swap
    states : None, or each path's forward variance. `states.variances(column, edges)` gives its
        means between `edges`, in years from that date, shaped (paths, components, cells).

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> paths = rv.simulate(model, 0.25, paths=3, dates=4, rng=1)
    >>> paths.spot.shape, paths.to_frame().shape
    ((3, 5), (15, 4))
    """

    variance: Array
    spot: Array
    variance_swaps: Array | None = None
    vix: Array | None = None
    swap_maturities: tuple[float, ...] = ()
    # None on a grid of Euler steps, where it follows from the variance and takes no memory.
    _integral: Array | None = field(default=None, repr=False)
    states: States | None = None
    _grid: str = ""  # The steps, in words.

    def model_at(self, path: int, column: int) -> BaseModel:
        """The model given one path so far, indexed as `spot` is. Its time 0 is that column's date.

        It has that path's spot and forward variance, and needs `simulate(..., states=True)`.

        Examples
        --------
        >>> import roughvol as rv
        >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
        >>> paths = rv.simulate(model, 0.25, paths=3, dates=4, states=True, rng=1)
        >>> bool(paths.model_at(2, -1).spot == paths.spot[2, -1])
        True
        """
        path, column = (
            count(name, index, -size, size - 1) % size
            for name, index, size in zip(
                ("path", "column"), (path, column), self.spot.shape, strict=True
            )
        )
        return states_of(self).model_at(path, column, float(self.spot[path, column]))

    def _display(self) -> Display:
        return super()._display()._replace(notes=[self._grid] if self._grid else [])

    @property
    def integrated_variance(self) -> Array:
        if self._integral is not None:
            return self._integral
        integral = np.zeros_like(self.variance)
        integral[:, 1:] = np.cumsum(self.variance[:, :-1] * np.diff(self.t), axis=1)
        return integral

    @property
    def _fields(self) -> list[str]:
        asked = [name for name in ("variance_swaps", "vix") if getattr(self, name) is not None]
        return ["spot", "variance", "y", "integrated_variance", *asked]


def states_of(paths: object) -> States:
    if not isinstance(paths, ModelPaths):
        raise ValueError(f"paths must be the result of simulate, got a {type(paths).__name__}")
    if paths.states is None:
        raise ValueError("these paths have no states: make them with simulate(..., states=True)")
    return paths.states
