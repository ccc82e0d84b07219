"""A finished training set, in memory or in its folder."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from roughvol.files.resumable import SETTINGS, recorded_settings
from roughvol.support.memory import require_memory
from roughvol.support.messages import warn
from roughvol.support.once import once
from roughvol.support.validation import Array
from roughvol.training.parts import file_name

if TYPE_CHECKING:
    import pandas as pd

FORMAT, VERSION = "roughvol-training-set", 1


class TrainingSet:
    """The result of `training_set`. Each array is read from the parts when it is first used.

    Attributes
    ----------
    parameters : a DataFrame with a row for each surface, and a column for each free parameter
    implied_vol : Black's volatilities as decimals, shaped (surfaces, maturities, strikes)
    error : the half-width of each one's 95% interval, with the bound on the grid's bias included
    status : "ok", or why not to train on that cell, with the reasons of `price`
    maturities, strikes : in years, shaped (maturities,); and shaped (maturities, strikes)
    settings : all that the numbers depend on, the seed included

    Examples
    --------
    >>> import roughvol as rv
    >>> data = rv.training_set(2, [0.9, 1.0], [0.5], rng=1)
    >>> data.to_array().shape, (data.status == "ok").shape
    ((2, 6), (2, 1, 2))
    """

    def __init__(self, settings: dict[str, Any], parts: Sequence[bytes | Path]) -> None:
        self.settings, self._parts = settings, parts
        self.maturities = np.array(settings["maturities"])
        self.strikes = np.array(settings["strikes"])

    @once
    def parameters(self) -> pd.DataFrame:
        import pandas as pd  # Slow to import, and making a set does not need it.

        index = pd.Index(self._joined("surface"), name="surface")
        return pd.DataFrame(self._joined("parameters"), index, self.settings["parameters"])

    @once
    def implied_vol(self) -> Array:
        return self._joined("implied_vol")

    @once
    def error(self) -> Array:
        return self._joined("error")

    @once
    def status(self) -> np.ndarray:
        return self._joined("status")

    def to_array(self) -> Array:
        """The usual layout: a row for each surface, with its parameters and then its volatilities.

        They run over the strikes of the first maturity, then of the second, and so on. Cells of
        every status are included: `status == "ok"` is the mask to train with.
        """
        return np.hstack([self.parameters, self.implied_vol.reshape(len(self.implied_vol), -1)])

    def each_part(self, name: str | None = None) -> Iterator[Any]:
        """Each part in turn, for a set that is larger than the memory.

        It is a dict of the arrays `surface`, `parameters`, `implied_vol`, `error` and `status`, or
        the one array of that `name`.
        """
        for part in self._parts:
            try:
                with np.load(io.BytesIO(part) if isinstance(part, bytes) else part) as arrays:
                    yield dict(arrays) if name is None else arrays[name]
            except (zipfile.BadZipFile, zlib.error, EOFError, ValueError):
                raise ValueError(
                    f"{part!s} is damaged: delete it, and run again with the same settings"
                ) from None

    def __len__(self) -> int:
        if len(self._parts) * self.settings["part_size"] >= self.settings["surfaces"]:
            return int(self.settings["surfaces"])
        return sum(map(len, self.each_part("surface")))

    def __repr__(self) -> str:
        maturities, strikes = self.strikes.shape
        return (
            f"TrainingSet({len(self):,} surfaces of {maturities} maturities and {strikes} strikes, "
            f"over {', '.join(self.settings['parameters']) or 'one model'})"
        )

    def _joined(self, name: str) -> np.ndarray:
        what = f"The {name} of {len(self):,} surfaces"
        require_memory(2 * len(self) * self.strikes.size, what, "Read it with each_part")
        parts = self.each_part(name)
        return np.concatenate([_shared(each) if name == "status" else each for each in parts])


def _shared(statuses: np.ndarray) -> np.ndarray:
    """As references to a few strings, which take 8 bytes a cell however long they are."""
    names, codes = np.unique(statuses, return_inverse=True)
    return names.astype(object)[codes].reshape(statuses.shape)


def load_training_set(folder: str | PathLike[str]) -> TrainingSet:
    """Open the folder that `training_set` or `roughvol training-set` wrote.

    Returns
    -------
    TrainingSet
        If the run has not finished, it has the surfaces that are done, and a warning says so.

    Examples
    --------
    >>> import roughvol as rv
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = rv.training_set(2, [0.9, 1.0], [0.5], rng=1, out=folder)
    ...     rv.load_training_set(folder).implied_vol.shape
    (2, 1, 2)
    """
    settings = recorded_settings(folder)
    if settings is None or settings.get("format") != FORMAT:
        raise ValueError(f"{folder} is not a training set: it has no {SETTINGS} of one")
    if settings.get("version") != VERSION:
        raise ValueError(
            f"{folder} has the format version {settings.get('version')!r}, "
            f"and this release of roughvol reads version {VERSION}"
        )
    firsts = range(0, settings["surfaces"], settings["part_size"])
    files = [
        file for first in firsts if (file := Path(folder, file_name(first)).absolute()).exists()
    ]
    if not files:
        raise ValueError(f"{folder} has no finished part yet: run again with the same settings")
    found = TrainingSet(settings, files)
    if len(files) < len(firsts):
        warn(
            f"{folder} has {len(found):,} of its {settings['surfaces']:,} surfaces: run again with "
            "the same settings to finish it"
        )
    return found
