"""One HTTP transfer, bounded in size and in patience."""

import gzip
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_CHUNK = 2**16
_LEAST_SPEED = 1000  # bytes a second, under which a reply counts as never ending
_REPORT_EVERY = 3.0  # seconds


class Refused(OSError):
    """The host answered, but not with the file."""

    def __init__(self, why: str, is_final: bool = False, pause: float | None = None) -> None:
        super().__init__(why)
        self.is_final = is_final
        self.pause = pause


class Silent(OSError):
    """The host did not answer in time, or all but stopped."""


def transfer(address: str, path: Path, name: str, timeout: float, patience: float, max_bytes: float) -> None:
    """Write the file called `name` to `path`. The host has `timeout` to answer, and `patience` for a mere trickle."""
    import requests
    import urllib3

    try:
        with requests.get(address, stream=True, timeout=timeout, headers={"Accept-Encoding": "identity"}) as reply:
            if not reply.ok:
                asked = reply.headers.get("Retry-After", "")
                raise Refused(
                    f"HTTP {reply.status_code}", reply.status_code == 404, int(asked) if asked.isdigit() else None
                )
            length = reply.headers.get("Content-Length", "")
            _check_size(size := int(length) if length.isdigit() else 0, max_bytes)
            _write(_watched(reply.raw, name, size, min(timeout, patience)), path, max_bytes)
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise Silent("no answer") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        is_unknown = "NameResolutionError" in str(error)
        raise Refused("no such host" if is_unknown else type(error).__name__, is_unknown) from error
    if "gzip" in reply.headers.get("Content-Encoding", "").lower():
        _undo_encoding(path, name, max_bytes)


def _watched(raw: Any, name: str, size: int, timeout: float) -> Iterator[bytes]:
    started = reported = checked = time.monotonic()
    done = at_check = 0
    while chunk := raw.read1(_CHUNK, decode_content=False):
        done = done + len(chunk)
        now = time.monotonic()
        if now - checked > timeout:
            if done - at_check < _LEAST_SPEED * (now - checked):
                raise Silent("the reply slowed to a trickle")
            checked = now
            at_check = done
        if now - reported > _REPORT_EVERY:
            reported = now
            whole = f" of {size / 1e6:.1f}" if size else ""
            print(f"Downloading {name}: {done / 1e6:.1f}{whole} MB after {now - started:.0f} s", file=sys.stderr)
        yield chunk


def _write(chunks: Iterator[bytes], path: Path, max_bytes: float) -> None:
    with path.open("wb") as file:
        for chunk in chunks:
            _check_size(file.tell() + len(chunk), max_bytes)
            file.write(chunk)


def _check_size(size: int, max_bytes: float) -> None:
    if size > max_bytes:
        raise Refused(f"it is over the limit of {max_bytes / 1e6:g} MB, which downloads: max_mb raises", True)


def _undo_encoding(path: Path, name: str, max_bytes: float) -> None:
    """Servers declare a .gz file to be gzip-encoded whether or not they have compressed it a second time."""
    encoded = path.with_name(f"{path.name}.encoded")
    try:
        with gzip.open(path) as file:
            if name.endswith(".gz") and file.read(2) != b"\x1f\x8b":
                return
        with gzip.open(path.replace(encoded)) as file:
            _write(iter(lambda: file.read(_CHUNK), b""), path, max_bytes)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Refused(f"it is damaged or cut off: {error}") from error
    finally:
        encoded.unlink(missing_ok=True)
