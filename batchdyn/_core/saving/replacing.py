"""Writing a file without ever leaving half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path
from typing import IO

_TOKEN_DIGITS = 8


def _draft_name(name: str, token: str) -> str:
    return f".{name}.{token}.part"


def _short_name(target: Path) -> str:
    """So that the draft's is within any file system's limit."""
    return target.name[:50]


@contextmanager
def replacing(path: str | os.PathLike[str], durable: bool = False) -> Iterator[IO[bytes]]:
    """Open a file early, to fail early, and replace an old one only once the new one is whole.

    A `durable` one is on the disk by then, so that one of the two also outlasts a power cut.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        with open(path, "wb") as device:
            yield device
        return
    target = Path(path).resolve()
    token = secrets.token_hex(_TOKEN_DIGITS // 2)
    draft = target.with_name(_draft_name(_short_name(target), token))
    try:
        stream = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        with stream:
            with suppress(OSError):
                shutil.copymode(target, draft)
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: str) -> None:
    """Those that a killed process has left."""
    target = Path(path).resolve()
    pattern = _draft_name(escape(_short_name(target)), "[0-9a-f]" * _TOKEN_DIGITS)
    for draft in target.parent.glob(pattern):
        with suppress(OSError):
            draft.unlink()
