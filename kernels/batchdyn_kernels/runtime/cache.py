"""An on-disk cache of machine code that is never stale and never a reason to fail.

Each signature has a file of its own, with a checksum. Numba's own files share an index, so two
processes that compile at once can give one signature the other's code. And Numba runs whatever
bytes it finds, and reads no folder that it cannot write to.
"""

import functools
import hashlib
import logging
import os
import pickle
import secrets
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from batchdyn_kernels.runtime.fingerprint import fingerprint
from batchdyn_kernels.runtime.numba_internals import CompileResult, NullCache, dumps, rtsys

_CHECKSUM_BYTES = 32
_PACKAGE = Path(__file__).parents[1]


def _users_cache() -> str:
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA", "")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def folders() -> tuple[list[Path], Path | None]:
    """The folders to read from, and the one to write to: the first that allows it.

    `NUMBA_CACHE_DIR` takes the place of the install's own folder, unless that is read-only. Then
    it was filled ahead of time, to be used.
    """
    install = f"batchdyn-{hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:16]}"
    own, users = _PACKAGE / "__pycache__", Path(_users_cache(), "numba", install)
    chosen = [Path(numba.config.CACHE_DIR, install).absolute()] if numba.config.CACHE_DIR else []
    # The user's is not absolute if there is no home.
    candidates = [each for each in (*chosen, own, users) if each.is_absolute()]
    target = next(filter(_is_writable, candidates), None)
    if target in chosen:
        return chosen + [own] * (own.is_dir() and not _is_writable(own)), target
    return candidates, target


@functools.cache
def _announce_compilation() -> None:
    advice = "An algorithm takes up to a minute, once."
    if folders()[1] is None:
        advice = "No folder can keep them for the next run: set NUMBA_CACHE_DIR to one that can."
    logging.getLogger("batchdyn").warning(f"batchdyn: compiling kernels for this machine. {advice}")


class KernelCache(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def _file_name(self, signature: Any, context: Any) -> str:
        function, config = self._dispatcher.py_func, numba.config
        settings = bool(config.BOUNDSCHECK), repr(config.OPT), sys.implementation.cache_tag
        variant = repr((list(map(str, signature)), context.codegen().magic_tuple(), settings))
        name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        return f"{name}.{hashlib.sha256(variant.encode()).hexdigest()[:16]}.nbc"

    def _checksum(self, signature: Any, content: bytes) -> bytes:
        """Of the source too, so that a stale file counts as a damaged one."""
        return hashlib.sha256(fingerprint(self._dispatcher, signature) + content).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all of its compiler, and SciPy. Loading needs only its runtime.
        rtsys.initialize(context)
        for folder in folders()[0]:
            with suppress(OSError):
                whole = (folder / self._file_name(signature, context)).read_bytes()
                checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
                if checksum == self._checksum(signature, content):
                    return CompileResult._rebuild(context, *pickle.loads(content))
        _announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = folders()[1]
        if folder is None or compiled.library.has_dynamic_globals:  # addresses in this process
            return
        content = dumps(compiled._replace(type_annotation="")._reduce())
        path = folder / self._file_name(signature, compiled.target_context)
        draft = path.with_suffix(f".{secrets.token_hex(4)}.part")
        with suppress(OSError):
            try:
                draft.write_bytes(self._checksum(signature, content) + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
