"""A file or a pipe as chunks of whole UTF-8 lines, however it is compressed and encoded."""

import bz2
import codecs
import gzip
import io
import lzma
import math
import os
import re
import stat
import tarfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from batchdyn._core.errors import InputError

CHUNK_BYTES = 1 << 20
MAX_LINE_BYTES = 1 << 28

_DATA_LINE = re.compile(rb"^[ \t]*(?!c\s)[^#%\s]", re.MULTILINE)
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TAR_MARKS, _TAR_MARK_PLACE = (b"ustar\x0000", b"ustar  \0"), 257
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class _Counted(io.RawIOBase):
    """Counts the bytes that are read, and fills each read even from a pipe."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self.position += len(data)
        return len(data)


class TextSource:
    """`head` tells the format: it reaches past any opening comments. `chunks()` starts with it."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self.size = _size_of(stream)
        self._counted = _Counted(stream)
        self._rest = self._whole_lines()
        opening = []
        for chunk in self._rest:
            opening.append(chunk)
            if _DATA_LINE.search(chunk) or len(opening) * CHUNK_BYTES >= MAX_LINE_BYTES:
                break
        self.head = b"".join(opening)
        self._ahead: list[bytes] = []

    @property
    def position(self) -> int:
        return self._counted.position

    def chunks(self) -> Iterator[bytes]:
        """Can be called again only if `read_ahead` has reached the end."""
        return chain([self.head], self._ahead, self._rest)

    def read_ahead(self, lines: float = math.inf) -> bool:
        """Keep about this many more lines in memory, and say whether that is all of them."""
        for chunk in self._rest:
            self._ahead.append(chunk)
            lines -= chunk.count(b"\n")
            if lines < 0:
                return False
        return True

    def _blocks(self) -> Iterator[bytes]:
        stream = io.BufferedReader(self._counted)
        start = stream.peek(8)
        if start.startswith(b"BZh"):
            start = b"BZh9" + start[4:]  # the digit is its level
        for magic, decompress in _DECOMPRESSORS.items():
            if start.startswith(magic):
                stream = decompress(stream)
        try:
            stream = io.BufferedReader(_Counted(stream))
            is_tar = stream.peek(tarfile.BLOCKSIZE).startswith(_TAR_MARKS, _TAR_MARK_PLACE)
            for each in self._only_member(stream) if is_tar else [stream]:
                yield each.read(max(CHUNK_BYTES, 4))  # at least a byte-order mark
                yield from iter(partial(each.read, CHUNK_BYTES), b"")
        except (OSError, EOFError, lzma.LZMAError, zlib.error, tarfile.TarError) as error:
            raise InputError(f"{self.name}: cannot be read to its end: {error}") from error

    def _only_member(self, stream: IO[bytes]) -> Iterator[IO[bytes]]:
        """An archive's file. One that comes after it is seen only once that has been read."""
        count = 0
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for member in archive:
                # macOS adds a `._` file to each.
                if member.isfile() and not os.path.basename(member.name).startswith("._"):
                    count += 1
                    if count == 1 and (file := archive.extractfile(member)):
                        yield file
        if count != 1:
            raise InputError(
                f"{self.name}: is an archive of {count} files; unpack the one you want"
            )

    def _utf8_blocks(self) -> Iterator[bytes]:
        blocks = self._blocks()
        first = next(blocks)
        encoding = next((name for bom, name in _ENCODINGS.items() if first.startswith(bom)), None)
        if encoding is None:
            yield from chain([first.removeprefix(codecs.BOM_UTF8)], blocks)
            return
        try:
            yield from map(str.encode, codecs.iterdecode(chain([first], blocks), encoding))
        except UnicodeError as error:
            raise InputError(f"{self.name}: is not valid {encoding} throughout") from error

    def _whole_lines(self) -> Iterator[bytes]:
        begun, after_return = bytearray(), False
        for block in self._utf8_blocks():
            if b"\0" in block:
                raise InputError(
                    f"{self.name}: holds zero bytes, so it is no text file."
                    " Unpack an archive first, and save a spreadsheet as CSV in UTF-8"
                )
            if after_return:
                block = block.removeprefix(b"\n")
            after_return = block.endswith(b"\r")
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            end = block.rfind(b"\n") + 1
            if end and len(block) >= CHUNK_BYTES // 4:
                yield bytes(begun) + block[:end]
                begun = bytearray(block[end:])
            else:
                begun += block
            if len(begun) > MAX_LINE_BYTES:
                raise InputError(f"{self.name}: has a line of over {MAX_LINE_BYTES:,} bytes")
        if begun:
            yield bytes(begun if begun.endswith(b"\n") else begun + b"\n")


def _size_of(stream: IO[bytes]) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None
