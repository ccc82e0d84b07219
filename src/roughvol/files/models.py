"""Models as versioned JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from typing import Any

from roughvol.curves import PiecewiseConstant
from roughvol.files.atomic import replacing
from roughvol.files.source import read_bytes
from roughvol.forwards import ForwardCurve
from roughvol.model import Model

FORMAT, VERSION = "roughvol-model", 1
_NUMBERS = ("hurst", "eta", "rho", "alpha", "spot", "rate", "dividend")


def save_model(
    model: Model,
    path: str | PathLike[str],
    *,
    forwards: ForwardCurve | None = None,
    report: Mapping[str, Any] | None = None,
) -> None:
    """Write `model` so that `load_model` gives an equal one. `report` adds top-level keys."""
    if callable(model.v0) and not isinstance(model.v0, PiecewiseConstant):
        raise ValueError("a function as v0 cannot be saved: use a number or a PiecewiseConstant")
    document = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(model, name) for name in _NUMBERS},
        "v0": asdict(model.v0) if isinstance(model.v0, PiecewiseConstant) else model.v0,
        "forwards": None if forwards is None else asdict(forwards),
        **(report or {}),
    }
    with replacing(path) as scratch:
        text = json.dumps(document, indent=1, allow_nan=False, default=str)
        scratch.write_text(text + "\n", encoding="utf-8")


def load_model(path: str | PathLike[str]) -> Model:
    """The model in a file from `save_model`, `Calibration.save` or `roughvol calibrate`."""
    return load_fit(path)[0]


def load_fit(path: str | PathLike[str]) -> tuple[Model, ForwardCurve | None]:
    """The model in such a file, and the market's forwards if it was fitted to one."""
    data = read_bytes(path)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a saved model: it lacks "format": "{FORMAT}"')
    if document.get("version") != VERSION:
        raise ValueError(
            f"{path} has the format version {document.get('version')!r}, "
            f"and this release of roughvol reads version {VERSION}"
        )
    try:
        v0, forwards = document["v0"], document.get("forwards")
        if isinstance(v0, dict):
            v0 = PiecewiseConstant(v0["times"], v0["values"])
        model = Model(v0, **{name: document[name] for name in _NUMBERS})
        return model, None if forwards is None else ForwardCurve(**forwards)
    except KeyError as error:
        raise ValueError(f"{path} lacks the key {error}") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
