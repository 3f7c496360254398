"""From a file to its bytes: compression, archives and the size limit. Nothing is written to disk."""

import io
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from xopen import xopen

from .limits import check_size


class Source(NamedTuple):
    name: str
    data: bytes  # decompressed
    limit: int  # in bytes, on what is made of it


def decompressed(name: str, stream: IO[bytes], most: int) -> bytes:
    """Up to that many bytes. The first bytes of the stream say how it is compressed, if it is."""
    with _damage(name), xopen(stream, "rb", threads=0) as opened:
        return opened.read(most)


def unpack(path: Path, limit: int) -> list[Source]:
    """The files inside `path`, or just itself."""
    check_size(path, path.stat().st_size, limit)
    with path.open("rb") as file:
        data = decompressed(path.name, file, limit + 1)
    check_size(path, len(data), limit)
    with _damage(path):
        if data.startswith(b"PK\x03\x04"):
            members = _zip_members(path, data, limit)
        else:
            members = _tar_members(path, data, limit) if data[257:262] == b"ustar" else {path.name: data}
    if not members:
        raise ValueError(f"{path} is an archive with no files in it")
    sources = []
    total = 0
    for name, member in members.items():  # which may be compressed in its turn
        sources.append(Source(name, decompressed(name, io.BytesIO(member), limit + 1), limit))
        check_size(path, total := total + len(sources[-1].data), limit)
    return sources


def check_tar_ends(archive: tarfile.TarFile, size: int) -> None:
    """A tar that was cut between two members reads without complaint."""
    archive.getmembers()
    if size < archive.offset + tarfile.BLOCKSIZE:
        raise tarfile.ReadError("the archive's end is missing")


def _zip_members(path: Path, data: bytes, limit: int) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(path, sum(info.file_size for info in archive.infolist()), limit)
        if "xl/workbook.xml" in archive.namelist():
            return {path.name: data}
        return {name: archive.read(name) for name in sorted(archive.namelist()) if _is_wanted(name)}


def _tar_members(path: Path, data: bytes, limit: int) -> dict[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        check_tar_ends(tar, len(data))
        files = sorted((m for m in tar.getmembers() if m.isfile() and _is_wanted(m.name)), key=lambda m: m.name)
        check_size(path, sum(member.size for member in files), limit)
        return {member.name: file.read() for member in files if (file := tar.extractfile(member))}


def _is_wanted(member: str) -> bool:
    return not PurePosixPath(member).name.startswith(".") and not member.endswith("/")


@contextmanager
def _damage(name: object) -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise
    except Exception as error:  # each library has errors of its own
        raise ValueError(f"{name} is damaged or cut off: {error}") from error
