"""The simulation schemes, by name."""

from roughvol.models.kernels.base import Kernel, LagKernel
from roughvol.schemes.base import Scheme
from roughvol.schemes.cholesky import Cholesky, CholeskyFbm
from roughvol.schemes.hybrid import Hybrid
from roughvol.schemes.matched import MATCHED
from roughvol.schemes.rdonsker import RDonsker, RDonskerLeft
from roughvol.schemes.refined import Refined
from roughvol.support.validation import choice

SCHEMES: dict[str, Scheme] = {
    scheme.name: scheme
    for scheme in (Cholesky(), Hybrid(), RDonsker(), RDonskerLeft(), CholeskyFbm(), Refined())
}
PRICING_SCHEMES = (*SCHEMES, MATCHED)  # `MATCHED` has no instance: its map depends on the model.


def get_scheme(scheme: str | Scheme) -> Scheme:
    """The scheme of that name, or the instance itself."""
    if isinstance(scheme, str) and scheme == MATCHED:
        raise ValueError(
            f"scheme {MATCHED!r} is tuned to the prices of one maturity, and its paths are not "
            "the model's: simulate with 'hybrid' or 'cholesky', or name neither steps nor scheme"
        )
    return scheme if isinstance(scheme, Scheme) else SCHEMES[choice("scheme", scheme, SCHEMES)]


def default_scheme(kernel: Kernel) -> str:
    """The scheme for a grid, if none is named."""
    return "hybrid" if isinstance(kernel, LagKernel) else "cholesky"
