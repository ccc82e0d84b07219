"""The record of a family of models: its name, its numbers and its saved form.

Two more parts lie in the layers above: its engine in `engine/engines.py`, and its part in a fit in
`calibration/families/`.
"""

from collections.abc import Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from roughvol.models.base import BaseModel
from roughvol.support.messages import setting

MARKET = {"spot": 1.0, "rate": 0.0, "dividend": 0.0}  # The fields that all share, with defaults.
POWER_KERNEL = "power"
_TAKEN = set("format version family model steps scheme paths seed threads out kind".split())
_OF_A_FIT = ("forwards", "_last_market", "date", "symbol", "clock", "lacks_vix", "american_quotes")


@dataclass(frozen=True)
class Family:
    """As it stands, it serves a model whose own fields are numbers. Any other subclasses it."""

    name: str  # In files and flags.
    model_class: type[BaseModel]
    label: str = ""  # In figures and messages, if the name will not do.
    # For a training set, the ranges of the numbers that its caller leaves out.
    usual_ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    has_schemes: bool = False  # Whether `scheme` can name another way to simulate it.
    fits_vix: bool = False  # Whether `calibrate` takes VIX quotes for it.
    # Why a curve whose pieces are drawn independently may give no valid model, if that is so.
    doubt_of_random_curves: str = ""

    def __post_init__(self) -> None:
        own = getattr(self.model_class, "__dataclass_fields__", ())
        if missing := [name for name in _OF_A_FIT if name not in own]:
            raise ValueError(
                f"{self.model_class.__name__} needs the fields {', '.join(missing)}, as in "
                "RoughHeston, because a fit and a saved model carry what their quotes knew"
            )
        if taken := sorted(_TAKEN & self.fields.keys()):
            raise ValueError(
                f"rename the field {taken[0]}: a saved file or a command has that name"
            )

    @property
    def fields(self) -> dict[str, bool]:
        """The fields that define the model, without the market's, and whether each is required."""
        return {
            each.name: each.default is MISSING
            for each in fields(self.model_class)  # type: ignore[arg-type]
            if each.compare and not each.kw_only and each.name not in MARKET
        }

    def names(self, kernel: str, given: Collection[str]) -> dict[str, bool]:
        """The keys that `model` takes beside the market's, and whether each is required.

        They may depend on the kernel, and on the names that a caller has `given`.
        """
        if kernel != POWER_KERNEL:
            own = self.label or self.name
            raise ValueError(f"{own} has its own kernel: leave out {setting('kernel')}")
        return self.fields

    def model(self, values: Mapping[str, Any], kernel: Any = POWER_KERNEL) -> BaseModel:
        """The model with these `numbers`, a curve v0, and perhaps a spot and rates."""
        return self.model_class(**values)

    def numbers(self, model: Any) -> dict[str, float]:
        """All but the curve and the market, as `fixed`, `start` and a fit's report name them."""
        names = ("hurst", model.vol_of_vol, "rho", *self.fields)
        return {n: x for n in names if n != "v0" and (x := getattr(model, n)) is not None}

    def title(self, model: Any) -> str:
        """What a figure says of the model beside its numbers."""
        return self.label or self.name

    def entries(self, model: Any) -> dict[str, Any]:
        """The model's own fields but v0, in the form that JSON holds."""
        return {name: getattr(model, name) for name in self.fields if name != "v0"}

    def from_entries(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """Those fields, from a saved file. A missing one raises a KeyError."""
        return {name: document[name] for name in self.fields if name != "v0"}
