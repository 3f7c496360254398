"""Which GEO series a run can have, and the jobs that get them."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..data._download import DOWNLOADS, Fetcher
from ..data._geo import local_tables, series_address
from .job import Job
from .versions import code_version


class Series:
    """A series is in reach if its table is in a local folder, once any downloads have been tried."""

    attempted = f"{DOWNLOADS}/attempted.txt"

    def __init__(
        self, config: Mapping[str, Any], accessions: Iterable[str], wait: Callable[[], None], is_main: bool
    ) -> None:
        self.config, self.wait, self._started = config, wait, str(time.time())
        self.accessions = list(dict.fromkeys([*accessions, *config["rnaseq"]]))
        fetcher = Fetcher.configured(DOWNLOADS, config["mirror"], bool(config["offline"]))
        self.fetcher, self.missing = fetcher, list[str]()
        self.fetch_settings = {"mirror": config["mirror"], "offline": bool(config["offline"]), **config["downloads"]}
        self.should_try = not fetcher.offline and not all(map(self._at_hand, self.accessions))
        if self.should_try and is_main:
            Path(self.attempted).unlink(missing_ok=True)  # each run tries again

    def in_reach(self, accession: str) -> bool:
        if self.should_try:
            self.wait()
        if not (found := self._at_hand(accession)) and accession not in self.missing:
            self.missing.append(accession)
        return found

    def report_missing(self) -> None:
        if self.missing:
            lines = [
                f"Out of reach, so left out: {', '.join(self.missing)}. Figure 15 shows the GTEx table in their place."
            ]
            for accession in self.missing:
                home = series_address(accession, self.config["downloads"]["geo"])
                lines.append(f"  {home}/suppl/{self._entry(accession).get('file', '')}")
            lines.append(f"Run again with a network, or put those files in {DOWNLOADS}/, to fill them in.")
            print("\n".join(lines), file=sys.stderr)

    def attempt(self) -> Job:
        files = {accession: self._entry(accession).get("file") for accession in self.accessions}
        # A new stamp on each run, or a figure that exists would count as up to date and nothing would be tried.
        return Job([], {"files": files, "fetch": self.fetch_settings}, "try_series", self._started)

    def download(self, accession: str) -> Job:
        name = self._entry(accession).get("file")
        mirrored = [path for path in local_tables(accession, self.fetcher, name) if path.parent == self.fetcher.mirror]
        settings = {"accession": accession, "name": name, "fetch": self.fetch_settings}
        return Job([str(path) for path in mirrored], settings, f"download_{accession}")

    def prepare(self, accession: str) -> Job:
        table = f"data/geo/{accession}.table"
        settings = {"accession": accession, "table": table, "entry": self._entry(accession)}
        return Job([table], settings, f"prepare_{accession}", code_version("data"))

    def _entry(self, accession: str) -> Mapping[str, Any]:
        return self.config["rnaseq"].get(accession) or {}

    def _at_hand(self, accession: str) -> bool:
        return bool(local_tables(accession, self.fetcher, self._entry(accession).get("file")))
