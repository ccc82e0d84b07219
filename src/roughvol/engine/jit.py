"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Numba notices an edit only in the file that defines a kernel, not in what the kernel calls.
_SOURCES = ("simd", "elementary", "generator", "kernels")
_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES)
).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: it releases Python's global lock, and is cached on disk if possible."""
    function.__qualname__ += f"_{_DIGEST}"
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No cache folder can be written: each process compiles for itself.
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, which only compiled code can call."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, error_model="numpy", **options)(function)
