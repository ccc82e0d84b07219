"""Models as versioned JSON.

Version 2 adds `kernel`, `eta2`, `weight`, `pricing_method`, and the spot and rates that the
forwards were saved with. Version 1 was always priced with `hybrid` on its default grid, so it is
read as naming that scheme.

Version 3 adds `family`, `trend`, lists as `eta2` and `weight`, `spot_inferred`, and a fit's `vix`.
A fit of an older version always inferred its spot, and saw no VIX quotes.

Version 4 adds `model_date`, `model_symbol`, `model_clock`, `lacks_vix` and `american_quotes`. The
prefix leaves `date` and `symbol` to a caller's `report`. An older model has no date and no symbol.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike
from typing import Any, NamedTuple

from roughvol.files.atomic import replacing
from roughvol.files.source import read_bytes
from roughvol.models.base import BaseModel, with_market
from roughvol.models.clock import Clock
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.families import DEFAULT_FAMILY, family_named, family_of
from roughvol.models.families.base import MARKET
from roughvol.models.forwards import ForwardCurve
from roughvol.schemes.hybrid import Hybrid
from roughvol.schemes.method import Method
from roughvol.support.messages import warn

FORMAT, VERSION = "roughvol-model", 4
_CURVE = ("maturities", "forwards", "discounts")
_SINCE_VERSION_2 = ("kernel", "eta2", "weight")


class Saved(NamedTuple):
    model: BaseModel
    method: Method
    vix_futures: tuple[tuple[float, float], ...] = ()  # The maturities and futures that a fit saw.


def save_model(
    model: BaseModel,
    path: str | PathLike[str],
    *,
    forwards: ForwardCurve | None = None,
    report: Mapping[str, Any] | None = None,
    method: Method | None = None,
) -> None:
    """Write `model` to `path` so that `load_model` gives an equal one.

    `forwards` replace those that the model carries, and `method` is how the commands will price it:
    by default in continuous time. `report` adds top-level keys.

    Returns
    -------
    None
        The file appears whole or not at all.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = f"{folder.name}/model.json"
    >>> rv.save_model(model, file)
    >>> rv.load_model(file).hurst
    0.07
    >>> folder.cleanup()
    """
    if callable(model.v0) and not isinstance(model.v0, PiecewiseConstant):
        raise ValueError("a function as v0 cannot be saved: use a number or a PiecewiseConstant")
    forwards, family = with_market(model, forwards)[1], family_of(model)
    market = {name: getattr(model, name) for name in MARKET}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "family": family.name,
        **family.entries(model),
        **market,
        "v0": asdict(model.v0) if isinstance(model.v0, PiecewiseConstant) else model.v0,
        "forwards": None if forwards is None else {n: getattr(forwards, n) for n in _CURVE},
        "forwards_saved_with": market,
        "spot_inferred": forwards is not None and forwards.spot_inferred,
        "pricing_method": _method_entry(method or Method(), model),
        "model_date": model.date and str(model.date),
        "model_symbol": model.symbol,
        "model_clock": model.clock and model.clock.entry(),
        "lacks_vix": model.lacks_vix,
        "american_quotes": model.american_quotes,
        **(report or {}),
    }
    with replacing(path) as scratch:
        text = json.dumps(document, indent=1, allow_nan=False, default=str)
        scratch.write_text(text + "\n", encoding="utf-8")


def load_model(path: str | PathLike[str]) -> BaseModel:
    """The model in a file from `save_model`, `Calibration.save` or `roughvol calibrate`.

    It carries the market's forwards, and the quotes' date and symbol, if the file has them.

    Returns
    -------
    Model or RoughHeston
        The model that was saved.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = f"{folder.name}/model.json"
    >>> rv.save_model(model, file)
    >>> rv.load_model(file) == model
    True
    >>> folder.cleanup()
    """
    return load(path).model


def load_fit(path: str | PathLike[str]) -> tuple[BaseModel, ForwardCurve | None]:
    """The model in such a file, and the market's forwards if it was fitted to one.

    Returns
    -------
    tuple
        The model, and its `ForwardCurve` or None. The model carries that curve too.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = f"{folder.name}/model.json"
    >>> rv.save_model(model, file)
    >>> rv.load_fit(file) == (model, None)
    True
    >>> folder.cleanup()
    """
    model = load_model(path)
    return model, model.forwards


def load_method(path: str | PathLike[str]) -> Method:
    """How the model in such a file was fitted, and so how to price it.

    Returns
    -------
    Method
        Its `arguments` are the `steps` and the `scheme` to price with.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = f"{folder.name}/model.json"
    >>> rv.save_model(model, file)
    >>> rv.load_method(file).name
    'continuous'
    >>> folder.cleanup()
    """
    return load(path).method


def load(path: str | PathLike[str]) -> Saved:
    data = read_bytes(path)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a saved model: it lacks "format": "{FORMAT}"')
    if document.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} has the format version {document.get('version')!r}, "
            f"and this release of roughvol reads versions 1 to {VERSION}"
        )
    try:
        model, old = _model_from(document), document["version"] == 1
        if old and (wider := [name for name in _SINCE_VERSION_2 if name in document]):
            warn(f"{path} is of version 1, so its {wider[0]!r} is ignored")
        method = Method(scheme="hybrid") if old else _method_from(**document["pricing_method"])
        is_joint = "fitted" in document and document.get("vix")
        expiries = document["vix"]["by_expiry"] if is_joint else ()
        futures = tuple((float(each["maturity"]), float(each["future"])) for each in expiries)
        if document.get("forwards") is None:
            return Saved(model, method, futures)
        forwards = ForwardCurve(**document["forwards"])
        if not old:
            as_saved = model.changed(**document["forwards_saved_with"])
        else:  # A fit's spot and rates came from its forwards.
            as_saved = forwards.approximate(model) if "fitted" in document else model
        inferred = document.get("spot_inferred", "fitted" in document)
        forwards = replace(forwards, spot=as_saved.spot, spot_inferred=inferred)
    except KeyError as error:
        raise ValueError(f"{path} lacks the key {error}") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    # An edit to the file acts as a change to the model does. A difference by rounding is none.
    edited = {
        name: getattr(model, name)
        for name in MARKET
        if not math.isclose(getattr(model, name), getattr(as_saved, name), abs_tol=1e-12)
    }
    unedited = model.changed(**{name: getattr(as_saved, name) for name in edited})
    model = unedited.changed(forwards=replace(forwards, spot=unedited.spot)).changed(**edited)
    return Saved(model, method, futures)


def _model_from(document: dict[str, Any]) -> BaseModel:
    family, v0 = family_named(document.get("family", DEFAULT_FAMILY)), document["v0"]
    if isinstance(v0, dict):
        v0 = PiecewiseConstant(v0["times"], v0["values"])
    market = {name: document[name] for name in MARKET}
    known: dict[str, Any] = {"lacks_vix": "fitted" in document and not document.get("vix")}
    was_american = "fitted" in document and document.get("exercise") == "american"
    known["american_quotes"] = bool(document.get("american_quotes", was_american))
    if document["version"] >= 4:
        known |= {name: document.get(f"model_{name}") for name in ("date", "symbol", "clock")}
        known["clock"] = known["clock"] and Clock.from_entry(known["clock"])
        known["lacks_vix"] |= bool(document.get("lacks_vix"))
    return family.model_class(v0=v0, **family.from_entries(document), **market, **known)


def _method_entry(method: Method, model: Any) -> dict[str, Any]:
    if not family_of(model).has_schemes:
        if method.scheme is not None:
            name = type(model).__name__
            raise ValueError(f"a {name} takes no scheme, got {method.name!r}: name only steps")
        return method.arguments
    entry: dict[str, Any] = {"scheme": None if method.continuous else method.name_for(model)}
    if isinstance(method.scheme, Hybrid):
        entry["kappa"] = method.scheme.kappa
    return entry | {"steps": method.steps}


def _method_from(scheme: str | None, steps: int | None, kappa: int | None = None) -> Method:
    if kappa is not None and scheme != Hybrid.name:
        raise ValueError(f"kappa belongs to the scheme 'hybrid', got {scheme!r}")
    return Method(steps, scheme if kappa is None else Hybrid(kappa))
