"""Which kind of model a fit searches: its family, its kernel and its number of components."""

from typing import NamedTuple

from roughvol.calibration.families.rfsv import OF_KERNEL, OF_MIXTURE
from roughvol.models.families import FAMILIES, RFSV, NamedModel, family_of
from roughvol.models.kernels import POWER, KernelLike, TwoDecays
from roughvol.models.mixture import as_tuple
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import choice, count


class Kind(NamedTuple):
    """The arguments of `calibrate` that say which models it searches."""

    family: str
    kernel: str | KernelLike = None
    lognormals: int = 1

    @classmethod
    def of(cls, model: NamedModel) -> "Kind":
        if isinstance(model, RoughHeston):
            return cls(family_of(model))
        kernel = model.volterra_kernel
        components = 1 if model.weight == 1 else 1 + len(as_tuple(model.eta2))
        named = None if kernel == POWER else kernel.name if kernel.name in OF_KERNEL else kernel
        return cls(family_of(model), named, components)


WIDEST = Kind(RFSV, TwoDecays.name, max(OF_MIXTURE))


def chosen_kind(
    earlier: NamedModel | None,
    family: str | None,
    kernel: str | KernelLike,
    mixed: bool,
    lognormals: int | None,
    with_vix: bool,
) -> Kind:
    """What the arguments say. The rest is as in the `earlier` model, or else as by default."""
    usual = WIDEST if with_vix else Kind(RFSV)
    if earlier is not None:
        own = Kind.of(earlier)
        # A model of one component cannot fit the VIX, and is likely a fit of the index alone.
        if family in (None, own.family) and (own.lognormals > 1 or not with_vix):
            usual = own
    if lognormals is None:
        lognormals = max(usual.lognormals, 1 + mixed)
    return Kind(
        choice("family", usual.family if family is None else family, FAMILIES),
        usual.kernel if kernel is None else kernel,
        count("lognormals", lognormals, 1 + mixed, max(OF_MIXTURE)),
    )
