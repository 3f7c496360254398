"""From a file to bytes and text: compression, archives, encodings and the size limit."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

TABLE_LIMIT = 256 * 10**6  # bytes, once unpacked

log = logging.getLogger(__name__)
_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, RuntimeError)


def check_size(name: object, size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(f"{name} is larger than the size limit of {limit / 1e6:g} MB, once unpacked")


def unpack(path: Path, limit: int = TABLE_LIMIT) -> dict[str, bytes]:
    """The files inside `path` by name, or just itself, decompressed. Nothing is written to disk."""
    check_size(path, path.stat().st_size, limit)
    data = path.read_bytes()
    try:
        data = _decompress(path.name, data, limit)
        members = _members(path.name, data, limit)
        if members is None:
            return {path.name: data}
        left = limit
        for name, member in members.items():
            members[name] = _decompress(path.name, member, limit, left)
            left -= len(members[name])
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged or cut off: {error}") from error
    if not members:
        raise ValueError(f"{path} is an archive with no files in it")
    return members


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _decompress(name: str, data: bytes, limit: int, left: int | None = None) -> bytes:
    left = limit if left is None else left
    while opener := next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None):
        with opener(io.BytesIO(data)) as file:
            inner = file.read(left + 1)
        left -= len(data) * inner.startswith(tuple(_OPENERS))  # so that endless nesting ends
        check_size(name, limit - left + len(inner), limit)
        data = inner
    return data


def _members(name: str, data: bytes, limit: int) -> dict[str, bytes] | None:
    def wanted(member: str) -> bool:
        return not PurePosixPath(member).name.startswith(".") and not member.endswith("/")

    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(name, sum(info.file_size for info in archive.infolist()), limit)
            return None if is_workbook(data) else {m: archive.read(m) for m in sorted(archive.namelist()) if wanted(m)}
    if data[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            files = sorted((m for m in tar.getmembers() if m.isfile() and wanted(m.name)), key=lambda m: m.name)
            check_size(name, sum(member.size for member in files), limit)
            return {member.name: file.read() for member in files if (file := tar.extractfile(member))}
    return None


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    encoding = encoding or next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in (start := data[:2000]):  # UTF-16 with no mark has a zero in every other byte
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if abs(even - odd) < len(start) / 4:
            kind = (
                "an old .xls workbook; save it as .xlsx or CSV" if data.startswith(b"\xd0\xcf") else "not a text table"
            )
            raise ValueError(f"{name} is {kind}")
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"{name} cannot be read as {encoding}: {error}") from error
    log.warning("%s is not UTF-8; its labels are read as Windows-1252. If they look wrong, give the encoding.", name)
    return data.decode("cp1252", errors="replace")
