"""An on-disk cache of machine code that is never stale and never a reason to fail."""

import functools
import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from batchdyn_kernels.runtime.threads import start_pool


@functools.cache
def _source_digest() -> bytes:
    """Numba watches only a function's own file, so it misses a change to a callee."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


@functools.cache
def _announce_compilation() -> None:
    logging.getLogger("batchdyn").warning(
        "batchdyn: compiling kernels for this machine. This takes up to a minute, once."
    )


class _KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        variant = "-checked" if numba.config.BOUNDSCHECK else ""
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path, self._impl.filename_base + variant, _source_digest()
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Cached code refers to the pool's symbols, and crashes if it is loaded before them.
        start_pool()
        # Numba would first import all of its compiler, and SciPy. Loading needs only its runtime.
        rtsys.initialize(context)
        try:
            compiled = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce_compilation()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce_compilation()


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _KernelCache(function)
    except RuntimeError:  # no folder can be written
        return _NoCache()
