"""From a file to streams of bytes: compression, archives and the size limit. Nothing is written to disk."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .limits import check_size

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_MOST_LAYERS = 8
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, RuntimeError)


@dataclass(frozen=True)
class Source:
    """A file's decompressed bytes, which can be read again and again without being held."""

    name: str
    stored: Callable[[], IO[bytes]]
    limit: int

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with ExitStack() as stack:
            stream = io.BufferedReader(_Counted(stack.enter_context(self.stored()), self))
            for _ in range(_MOST_LAYERS):
                start = stream.peek(16)
                if not (opener := next((way for magic, way in _OPENERS.items() if re.match(magic, start)), None)):
                    break
                stream = io.BufferedReader(_Counted(stack.enter_context(opener(stream)), self))
            yield stream

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)


class _Counted(io.RawIOBase):
    """Stops at the size limit, and names damage for what it is."""

    def __init__(self, stream: Any, source: Source) -> None:
        self.stream = stream
        self.source = source
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _damage(self.source.name):
            size = self.stream.readinto(buffer)
        self.count += size
        check_size(self.source.name, self.count, self.source.limit)
        return size


def in_memory(name: str, data: bytes, limit: int) -> Source:
    return Source(name, lambda: io.BytesIO(data), limit)


def unpack(path: Path, limit: int) -> list[Source]:
    """The files inside `path`, or just itself."""
    check_size(path, path.stat().st_size, limit)
    whole = Source(path.name, lambda: path.open("rb"), limit)
    start = whole.read(512)
    if not (start.startswith(b"PK\x03\x04") or start[257:262] == b"ustar"):
        return [whole]
    data = whole.read()
    with _damage(path):
        members = _zip_members(whole, data) if start.startswith(b"PK") else _tar_members(whole, data)
    if not members:
        raise ValueError(f"{path} is an archive with no files in it")
    total = 0
    for name, member in members.items():
        members[name] = in_memory(name, member, limit).read()
        check_size(path, total := total + len(members[name]), limit)
    return [in_memory(name, member, limit) for name, member in members.items()]


def check_tar_ends(archive: tarfile.TarFile, size: int) -> None:
    """A tar that was cut between two members reads without complaint."""
    archive.getmembers()
    if size < archive.offset + tarfile.BLOCKSIZE:
        raise tarfile.ReadError("the archive's end is missing")


def _zip_members(whole: Source, data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(whole.name, sum(info.file_size for info in archive.infolist()), whole.limit)
        if "xl/workbook.xml" in archive.namelist():
            return {whole.name: data}
        return {name: archive.read(name) for name in sorted(archive.namelist()) if _is_wanted(name)}


def _tar_members(whole: Source, data: bytes) -> dict[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        check_tar_ends(tar, len(data))
        files = sorted((m for m in tar.getmembers() if m.isfile() and _is_wanted(m.name)), key=lambda m: m.name)
        check_size(whole.name, sum(member.size for member in files), whole.limit)
        return {member.name: file.read() for member in files if (file := tar.extractfile(member))}


def _is_wanted(member: str) -> bool:
    return not PurePosixPath(member).name.startswith(".") and not member.endswith("/")


@contextmanager
def _damage(name: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or cut off: {error}") from error
