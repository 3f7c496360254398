"""Fetching a file: from a local folder if it is there, else from the network, checked before it is kept."""

import gzip
import logging
import os
import tarfile
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..files.atomic import atomic

DOWNLOADS = "data/downloads"

log = logging.getLogger(__name__)

Check = Callable[[Path], object]  # raises ValueError if the file is not what was asked for


class OutOfReach(OSError):
    """A file is in no local folder and could not be downloaded."""


@dataclass(frozen=True)
class Fetcher:
    folder: Path  # where downloads are kept, and where a user can put a file
    mirror: Path | None = None
    offline: bool = False
    attempts: int = 4
    timeout: float = 30
    pause: float = 1  # seconds before the second attempt; it doubles

    @classmethod
    def configured(cls, folder: str | Path, mirror: str | None, offline: bool) -> "Fetcher":
        """STEINSENSE_MIRROR stands in for `mirror`, and STEINSENSE_OFFLINE=1 turns the network off in any case."""
        mirror = mirror or os.environ.get("STEINSENSE_MIRROR")
        offline = offline or os.environ.get("STEINSENSE_OFFLINE", "").lower() not in ("", "0", "false", "no")
        if mirror and not Path(mirror).is_dir():
            raise ValueError(f"the mirror {mirror} is not a folder")
        return cls(Path(folder), Path(mirror) if mirror else None, offline)

    def local(self, pattern: str) -> list[Path]:
        return [path for folder in (self.mirror, self.folder) if folder for path in sorted(folder.glob(pattern))]

    def fetch(self, name: str, addresses: Sequence[str], check: Check) -> Path:
        failures = []
        for folder in filter(None, (self.mirror, self.folder)):
            if (folder / name).is_file():
                try:
                    check(folder / name)
                    return folder / name
                except ValueError as error:
                    failures.append(f"{folder / name}: {error}")
                    log.warning("not using %s", failures[-1])
        if self.offline:
            failures.append("the network is turned off")
        else:
            for address in addresses:
                if (failure := self._download(address, self.folder / name, check)) is None:
                    return self.folder / name
                failures.append(failure)
        raise OutOfReach(
            f"{name} is out of reach ({'; '.join(failures)}). Download {addresses[0]} and put it in {self.folder}/, "
            "or in a folder named by STEINSENSE_MIRROR."
        )

    def _download(self, address: str, path: Path, check: Check) -> str | None:
        """None on success, else why the last attempt failed."""
        import pooch

        for attempt in range(self.attempts):
            try:
                with atomic(path) as temporary:
                    pooch.HTTPDownloader(timeout=self.timeout)(address, str(temporary), None)
                    check(temporary)
                return None
            except (OSError, ValueError) as error:  # the errors of `requests` are OSErrors
                log.warning("attempt %d at %s failed: %s", attempt + 1, address, error)
                response = getattr(error, "response", None)
                status = getattr(response, "status_code", None)
                failure = (
                    f"HTTP {status}"
                    if status
                    else str(error)
                    if isinstance(error, ValueError)
                    else type(error).__name__
                )
                if status == 404 or "NameResolutionError" in str(error) or attempt + 1 == self.attempts:
                    break
                asked = response.headers.get("Retry-After", "") if response is not None else ""
                time.sleep(min(int(asked), 60) if asked.isdigit() else self.pause * 2**attempt)
        return failure


def check_whole(path: Path) -> None:
    """Refuse an empty file, a web page sent in place of data, and an archive that ends early."""
    with path.open("rb") as file:
        start = file.read(512)
    if not start or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise ValueError("it is a web page, not data" if start else "it is empty")
    try:
        if path.suffix == ".gz":
            with gzip.open(path) as file:
                while file.read(2**20):
                    pass
        elif path.suffix == ".tar":
            with tarfile.open(path) as tar:
                tar.getmembers()
    except (OSError, EOFError, zlib.error, tarfile.TarError) as error:
        raise ValueError(f"it is damaged or cut off: {error}") from error
