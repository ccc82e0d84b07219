"""The simulation schemes, by name."""

from roughvol.schemes.base import Scheme
from roughvol.schemes.cholesky import Cholesky, CholeskyFbm
from roughvol.schemes.hybrid import Hybrid
from roughvol.schemes.rdonsker import RDonsker, RDonskerLeft
from roughvol.validation import choice

SCHEMES: dict[str, Scheme] = {
    scheme.name: scheme
    for scheme in (Cholesky(), Hybrid(), RDonsker(), RDonskerLeft(), CholeskyFbm())
}


def get_scheme(scheme: str | Scheme) -> Scheme:
    """The scheme of that name, or the instance itself."""
    return scheme if isinstance(scheme, Scheme) else SCHEMES[choice("scheme", scheme, SCHEMES)]
