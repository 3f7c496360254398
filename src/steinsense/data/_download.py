"""Fetching a file: from a local folder if it is there, else from the network, checked before it is kept."""

import gzip
import logging
import os
import tarfile
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..files.atomic import atomic
from ..files.unpack import check_tar_ends
from ._transfer import Refused, Silent, transfer

log = logging.getLogger(__name__)

Check = Callable[[Path], object]  # raises ValueError if the file is not what was asked for


class OutOfReach(OSError):
    """A file is in no local folder and could not be downloaded."""

    def __init__(self, message: str, why: str, was_at_hand: bool = False) -> None:
        super().__init__(message)
        self.why, self.was_at_hand = why, was_at_hand


@dataclass(frozen=True)
class Fetcher:
    folder: Path  # where downloads are kept, and where a user can put a file
    mirror: Path | None = None
    offline: bool = False
    attempts: int = 4
    timeout: float = 30
    pause: float = 1  # seconds before the second attempt; it doubles
    patience: float = (
        12  # seconds of silence from a host, over all attempts and files, after which it is not asked again
    )
    max_mb: float = 256
    silent_since: dict[str, float] = field(default_factory=dict, compare=False)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Fetcher":
        """The config's `downloads`, with `folder`, `mirror` and `offline`."""
        limits = {
            key: settings[key] for key in ("attempts", "timeout", "pause", "patience", "max_mb") if key in settings
        }
        return replace(cls.configured(settings["folder"], settings["mirror"], settings["offline"]), **limits)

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
        was_at_hand = bool(failures)
        if self.offline:
            failures.append("the network is turned off")
        else:
            for address in addresses:
                if (failure := self._download(address, self.folder / name, check)) is None:
                    return self.folder / name
                failures.append(failure)
        raise OutOfReach(
            f"{name} is out of reach ({'; '.join(failures)}). Download {addresses[0]} and put it in {self.folder}/, "
            "or in a folder named by STEINSENSE_MIRROR.",
            "; ".join(failures),
            was_at_hand,
        )

    def _download(self, address: str, path: Path, check: Check) -> str | None:
        """None on success, else why the last attempt failed."""
        host, failure = urlsplit(address).netloc, "no answer"
        for attempt in range(self.attempts):
            started = time.monotonic()
            if started - self.silent_since.get(host, started) >= self.patience:
                break
            try:
                with atomic(path) as temporary:
                    transfer(address, temporary, path.name, self.timeout, self.patience, 1e6 * self.max_mb)
                    self.silent_since.pop(host, None)
                    check(temporary)
                return None
            except Silent as error:
                failure = str(error)
                # A long download that stalls at last has not been silent from its start.
                self.silent_since.setdefault(host, max(started, time.monotonic() - self.timeout))
            except (Refused, ValueError) as error:
                failure, pause = str(error), getattr(error, "pause", None)
                if getattr(error, "is_final", False) or attempt + 1 == self.attempts:
                    break
                time.sleep(self.pause * 2**attempt if pause is None else min(pause, 60))
            log.warning("attempt %d at %s failed: %s", attempt + 1, address, failure)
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
                check_tar_ends(tar, path.stat().st_size)
    except (OSError, EOFError, zlib.error, tarfile.TarError) as error:
        raise ValueError(f"it is damaged or cut off: {error}") from error
