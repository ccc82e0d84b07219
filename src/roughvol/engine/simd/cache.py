"""A disk cache for loops that survives damage. It builds on names that Numba keeps private."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _ChecksummedFiles:
    """Machine code and its key under one hash. Numba runs whatever is in the file that it names.

    That may be damaged code, or another signature's, since two processes can choose the same name.
    Either would crash or give wrong numbers.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        entry = dumps(((numba.__version__, key), code))
        self._files.save(key, (entry, hashlib.sha256(entry).digest()))

    def load(self, key: Any) -> Any:
        if (stored := self._files.load(key)) is None:
            return None
        entry, checksum = stored
        if hashlib.sha256(entry).digest() != checksum:
            raise ValueError("the cached loop is damaged")
        compiled_for, code = pickle.loads(entry)
        if compiled_for != (numba.__version__, key):
            raise ValueError("the cached loop is for another signature, processor or Numba")
        return code


class Cache(FunctionCache):
    """A cache that only ever saves time: what cannot be read or written is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _ChecksummedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            try:
                self.flush()
            except Exception:
                self._enabled = False
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # A full disk, or a Numba that has changed.
            super().save_overload(signature, result)
