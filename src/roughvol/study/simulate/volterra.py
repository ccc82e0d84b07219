"""The schemes as Tables 1 to 3 and Figure 2 use them."""

from roughvol.schemes import SCHEMES
from roughvol.schemes.base import Scheme


def for_y_alone(name: str) -> Scheme:
    """Without W to draw as well, Cholesky factors the covariance of Y alone."""
    if name != "cholesky":
        return SCHEMES[name]
    from roughvol.schemes.cholesky import MarginalCholesky  # No other scheme depends on that file.

    return MarginalCholesky()
