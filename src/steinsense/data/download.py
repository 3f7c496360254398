"""Fetching a file: from a local folder if it is there, else from the network, checked before it is kept."""

import gzip
import logging
import os
import tarfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import tenacity

from steinsense.files.atomic import atomic
from steinsense.files.unpack import check_tar_ends

from .transfer import Failed, transfer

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
    patience: float = 12  # seconds that a host has to accept a connection
    max_mb: float = 256
    silent_hosts: set[str] = field(default_factory=set, compare=False)  # which are not asked for another file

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
        raise Unavailable(f"{name} is unavailable ({why}). {advice}", why, was_local)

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
        if host in self.silent_hosts:
            return "no answer"
        attempts = tenacity.Retrying(
            stop=tenacity.stop_after_attempt(self.attempts),
            wait=self._pause_after,
            retry=tenacity.retry_if_exception(_may_pass),
            before_sleep=tenacity.before_sleep_log(log, logging.WARNING),
            reraise=True,
        )
        try:
            attempts(self._download_once, address, path, check)
        except (Failed, ValueError) as error:
            if isinstance(error, Failed) and error.is_silence:
                self.silent_hosts.add(host)
            return str(error)
        return None

    def _download_once(self, address: str, path: Path, check: Check) -> None:
        with atomic(path) as temporary:
            transfer(address, temporary, path.name, self.timeout, self.patience, 1e6 * self.max_mb)
            check(temporary)

    def _pause_after(self, state: tenacity.RetryCallState) -> float:
        asked = getattr(state.outcome and state.outcome.exception(), "pause", None)
        return tenacity.wait_exponential(self.pause)(state) if asked is None else min(asked, _LONGEST_PAUSE)


def _may_pass(error: BaseException) -> bool:
    """A file that fails its check may be a page for robots, or may have been cut off."""
    return isinstance(error, ValueError) or (isinstance(error, Failed) and not error.is_final)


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
