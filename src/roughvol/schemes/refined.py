"""The refined hybrid scheme "3r", after the idea of Fukasawa and Hirano (2021)."""

from functools import partial

import numpy as np

from roughvol.models.kernels import Kernel
from roughvol.schemes.base import KernelScheme, LinearMap

EXACT_LAGS = 2
# The lags that are refined. Each costs two passes over the normals, and the error that is left
# falls as their number to the power 2H - 2.
REFINED_LAGS = 10


class Refined(KernelScheme):
    """`Hybrid(2)`, with its normals reused on the lags from 3 to 10.

    `Hybrid(2)` draws three normals a step, and from the lag 3 on it uses only the first, z. Here a
    step's integral at those lags is replaced by its mean given all three. The formulas are our own
    derivation of the paper's idea, since we could not read the paper.
    """

    name = "3r"

    def map_of(self, kernel: Kernel, hurst: float, steps: int) -> LinearMap:
        kernel = self.convolved(kernel)
        residuals = kernel.cell_residuals(hurst, min(REFINED_LAGS, steps))
        # The columns of `drawn` are the normals beside z, with the signs that `Hybrid` gives them.
        drawn, root = np.linalg.qr(residuals[:EXACT_LAGS].T)
        filters = (residuals @ drawn * np.copysign(1, np.diag(root))).T
        return LinearMap(steps, 1 + len(filters), partial(kernel.cell_means, hurst), filters)
