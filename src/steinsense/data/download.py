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

from steinsense.files.atomic import atomic
from steinsense.files.unpack import check_tar_ends

from .transfer import Refused, Silent, transfer

log = logging.getLogger(__name__)

Check = Callable[[Path], object]  # raises ValueError if the file is not what was asked for

_LIMITS = ("attempts", "timeout", "pause", "patience", "max_mb")
_LONGEST_PAUSE = 60  # seconds, whatever a server's Retry-After asks


class Unavailable(OSError):
    """A file is in no local folder and could not be downloaded."""

    def __init__(self, message: str, why: str, was_local: bool = False) -> None:
        super().__init__(message)
        self.why = why
        self.was_local = was_local  # a local copy was there, but failed its check


@dataclass(frozen=True)
class Fetcher:
    """The config's `downloads`, and the folders in which files are looked for."""

    folder: Path  # where downloads are kept, and where a user can put a file
    mirror: Path | None = None
    offline: bool = False
    attempts: int = 4
    timeout: float = 30
    pause: float = 1  # seconds before the second attempt; it doubles
    patience: float = 12  # seconds of silence from a host, over all files, after which it is not asked again
    max_mb: float = 256
    silent_since: dict[str, float] = field(default_factory=dict, compare=False)  # for each host

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Fetcher":
        """From the config's `downloads`, with `folder`, `mirror` and `offline` added."""
        limits = {key: settings[key] for key in _LIMITS if key in settings}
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
        return [path for folder in self._folders for path in sorted(folder.glob(pattern))]

    def fetch(self, name: str, addresses: Sequence[str], check: Check) -> Path:
        """The first copy of that file that passes the check: from the mirror, the downloads, or each address."""
        failures = []
        for path in (folder / name for folder in self._folders):
            if path.is_file():
                try:
                    check(path)
                except ValueError as error:
                    failures.append(f"{path}: {error}")
                    log.warning("not using %s", failures[-1])
                else:
                    return path
        was_local = bool(failures)
        if self.offline:
            failures.append("the network is turned off")
        else:
            for address in addresses:
                failure = self._download(address, self.folder / name, check)
                if failure is None:
                    return self.folder / name
                failures.append(failure)
        why = "; ".join(failures)
        advice = f"Download {addresses[0]} and put it in {self.folder}/, or in a folder named by STEINSENSE_MIRROR."
        raise Unavailable(f"{name} is out of reach ({why}). {advice}", why, was_local)

    def renew(self, name: str, address: str, check: Check) -> Path | None:
        """Download a file again. None if that fails, and then the old copy stays."""
        path = self.folder / name
        if self.offline or self._download(address, path, check) is not None:
            return None
        return path

    @property
    def _folders(self) -> list[Path]:
        return [self.mirror, self.folder] if self.mirror else [self.folder]

    def _download(self, address: str, path: Path, check: Check) -> str | None:
        """None on success, and else why the last attempt failed."""
        host = urlsplit(address).netloc
        failure = "no answer"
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
                failure = str(error)
                if getattr(error, "is_final", False) or attempt + 1 == self.attempts:
                    break
                asked_pause = getattr(error, "pause", None)
                time.sleep(self.pause * 2**attempt if asked_pause is None else min(asked_pause, _LONGEST_PAUSE))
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
