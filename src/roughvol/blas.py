"""BLAS as the engine needs it: on one thread, and without Python's global lock."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (threadpoolctl sees only the libraries that are loaded)
from numba.extending import get_cython_function_address
from threadpoolctl import ThreadpoolController

from roughvol.validation import Array

_lock = threading.Lock()
_limit = ExitStack()
_users = 0
_controller = cache(ThreadpoolController)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread, because its rounding depends on how many it has.

    The setting is global, so it is undone only when the last of several callers leaves.
    """
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


@cache
def _dtrmm() -> Any:
    address = get_cython_function_address("scipy.linalg.cython_blas", "dtrmm")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(address)


def lower_triangular_product(factor: Array, matrix: Array) -> Array:
    """`factor @ matrix` in half the operations. SciPy's own dtrmm would block other threads."""
    factor = np.ascontiguousarray(factor, dtype=float)
    product = np.array(matrix, dtype=float, order="C")
    if product.ndim != 2 or factor.shape != (len(product), len(product)):
        raise ValueError(f"cannot multiply the shapes {factor.shape} and {product.shape}")
    rows, columns = (ctypes.byref(ctypes.c_int(size)) for size in product.shape)
    one = ctypes.byref(ctypes.c_double(1.0))
    # Fortran reads both arrays transposed, so this is productᵀ · factorᵀ.
    left, right = factor.ctypes.data, product.ctypes.data
    _dtrmm()(b"R", b"U", b"N", b"N", columns, rows, one, left, rows, right, columns)
    return product
