"""One HTTP transfer. Libraries for downloads limit neither its size nor how slowly it may trickle, so this does."""

import gzip
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

_CHUNK = 2**16
_LEAST_SPEED = 1000  # bytes a second, under which a reply counts as never ending
_REPORT_EVERY = 3.0  # seconds


class Failed(OSError):
    """The host did not send the file."""

    def __init__(self, why: str, is_final: bool = False, is_silence: bool = False, pause: float | None = None) -> None:
        super().__init__(why)
        self.is_final = is_final  # whether another attempt is pointless
        self.is_silence = is_silence
        self.pause = pause  # the seconds that the host asks us to wait


def transfer(address: str, path: Path, name: str, timeout: float, patience: float, max_bytes: float) -> None:
    """Write the file called `name` to `path`. The host has `patience` seconds to connect, and `timeout` to answer."""
    import requests
    import urllib3

    headers = {"Accept-Encoding": "identity"}
    try:
        with requests.get(address, stream=True, timeout=(patience, timeout), headers=headers) as reply:
            if not reply.ok:
                asked = reply.headers.get("Retry-After", "")
                pause = int(asked) if asked.isdigit() else None
                raise Failed(f"HTTP {reply.status_code}", is_final=reply.status_code == 404, pause=pause)
            length = reply.headers.get("Content-Length", "")
            _check_size(size := int(length) if length.isdigit() else 0, max_bytes)
            _write(_watched(reply.raw, name, size, timeout), path, max_bytes)
    except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
        raise Failed("no answer", is_final=isinstance(error, requests.ConnectTimeout), is_silence=True) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        is_unknown = "NameResolutionError" in str(error)
        raise Failed("no such host" if is_unknown else type(error).__name__, is_final=is_unknown) from error
    if "gzip" in reply.headers.get("Content-Encoding", "").lower():
        _undo_encoding(path, name, max_bytes)


def _watched(raw: Any, name: str, size: int, timeout: float) -> Iterator[bytes]:
    since = time.monotonic()
    received = 0  # bytes since then
    pace: dict[str, Any] = {"delay": _REPORT_EVERY, "mininterval": _REPORT_EVERY, "miniters": 1}
    with tqdm(desc=f"Downloading {name}", total=size or None, unit="B", unit_scale=True, **pace) as bar:
        while chunk := raw.read1(_CHUNK, decode_content=False):
            bar.update(len(chunk))
            received += len(chunk)
            if (now := time.monotonic()) - since > timeout:
                if received < _LEAST_SPEED * (now - since):
                    raise Failed("the reply slowed to a trickle", is_silence=True)
                since = now
                received = 0
            yield chunk


def _write(chunks: Iterator[bytes], path: Path, max_bytes: float) -> None:
    with path.open("wb") as file:
        for chunk in chunks:
            _check_size(file.tell() + len(chunk), max_bytes)
            file.write(chunk)


def _check_size(size: int, max_bytes: float) -> None:
    if size > max_bytes:
        raise Failed(f"it is over the limit of {max_bytes / 1e6:g} MB, which downloads: max_mb raises", is_final=True)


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
        raise Failed(f"it is damaged or cut off: {error}") from error
    finally:
        encoded.unlink(missing_ok=True)
