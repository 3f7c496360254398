"""Writing files so that a reader, or a kill, never meets half of one."""

import os
import platform
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A temporary file is named after its machine and its process, since a cluster's nodes share their folders.
_PARTIAL = f".partial-{zlib.crc32(platform.node().encode()):08x}-"


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_leftovers(path.parent)
    temporary = path.with_name(f"{_PARTIAL}{os.getpid()}-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _remove_leftovers(folder: Path) -> None:
    """A process that was killed outright could not remove its temporary file, so the next writer in its folder does."""
    for path in folder.glob(f"{_PARTIAL}[0-9]*-*"):
        writer = path.name.removeprefix(_PARTIAL).partition("-")[0]
        if writer.isdigit() and not psutil.pid_exists(int(writer)):
            with suppress(OSError):
                path.unlink()


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(text.encode())


def copy(source: str | Path, target: str | Path) -> None:
    with atomic(target) as temporary:
        shutil.copyfile(source, temporary)
