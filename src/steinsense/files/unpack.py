"""From a file to its bytes: compression, archives and the size limit. Nothing is written to disk."""

import io
import tarfile
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from xopen import xopen

from .errors import unreadable
from .limits import check_size


class Source(NamedTuple):
    name: str
    data: bytes  # decompressed
    limit: int  # in bytes, on what is made of it


def decompressed(name: str, stream: IO[bytes], most: int) -> bytes:
    """Up to that many bytes. The first bytes of the stream say how it is compressed, if it is."""
    with unreadable(name), xopen(stream, "rb", threads=0) as opened:
        return opened.read(most)


def unpack(path: Path, limit: int) -> list[Source]:
    """The files inside `path`, or just itself."""
    check_size(path, path.stat().st_size, limit)
    with path.open("rb") as file:
        data = decompressed(path.name, file, limit + 1)
    check_size(path, len(data), limit)
    with unreadable(path):
        if data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_size(path, sum(info.file_size for info in archive.infolist()), limit)
            members = {name: archive.open(name) for name in archive.namelist() if not name.endswith("/")}
        elif data[257:262] == b"ustar":
            check_tar_ends(tar := tarfile.TarFile(fileobj=io.BytesIO(data)), len(data))
            members = {each.name: stream for each in tar if each.isfile() and (stream := tar.extractfile(each))}
        else:
            return [Source(path.name, data, limit)]
    if "xl/workbook.xml" in members:
        return [Source(path.name, data, limit)]
    sources = []
    total = 0
    for name in sorted(name for name in members if not PurePosixPath(name).name.startswith(".")):
        sources.append(Source(name, decompressed(f"{path}/{name}", members[name], limit + 1), limit))
        check_size(path, total := total + len(sources[-1].data), limit)
    if not sources:
        raise ValueError(f"{path} is an archive with no files in it")
    return sources


def check_tar_ends(archive: tarfile.TarFile, size: int) -> None:
    """A tar that was cut between two members reads without complaint."""
    archive.getmembers()
    if size < archive.offset + tarfile.BLOCKSIZE:
        raise tarfile.ReadError("the archive's end is missing")
