"""Which GEO series a run can have.

That is settled while Snakemake plans, and only if a target depends on it. A checkpoint would do too, but all that hangs
on one is silently left out of --report, --summary, --rulegraph and --delete-all-output.
"""

import filecmp
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..data._download import Fetcher, OutOfReach
from ..data._geo import count_file, local_tables, prepare_series, series_address
from ..data._indian_pines import FILE as SCENE_FILE
from ..data._indian_pines import is_superseded
from ..data._prepared import Prepared
from ..files.notes import hushed


class Series:
    """A series is in reach if its table is at hand or can be downloaded, and holds counts that can be read."""

    def __init__(self, config: Mapping[str, Any], folder: str, may_download: Callable[[], bool]) -> None:
        self.config, self.may_download = config, may_download
        shown = [panel.get("signal", "") for figure in config["figures"] for panel in figure["panels"]]
        in_figures = [signal.removeprefix("rnaseq_") for signal in shown if re.fullmatch(r"rnaseq_GSE\d+", signal)]
        self.accessions = list(dict.fromkeys([*in_figures, *config["rnaseq"]]))
        self.fetching = {"folder": folder, "mirror": config["mirror"], "offline": bool(config["offline"])}
        self.fetching |= config["downloads"]
        self.fetcher = Fetcher.from_settings(self.fetching)
        self.missing: dict[str, str] = {}  # those that were wanted, with the reason
        self._reasons: dict[str, str] | None = None

    def entry(self, accession: str) -> dict[str, Any]:
        return dict(self.config["rnaseq"].get(accession) or {})

    def is_replaced(self, accession: str, copy: Path) -> bool:
        """Whether the table at hand is no longer the one that was copied. Its time says nothing: `mv` keeps it."""
        name = self.entry(accession).get("file")
        if not local_tables(accession, self.fetcher, name):
            return False
        try:
            with hushed():
                return not filecmp.cmp(count_file(accession, replace(self.fetcher, offline=True), name), copy, False)
        except (OSError, ValueError):  # the job says what is wrong with it
            return True

    def scene_is_replaced(self, prepared: Path) -> bool:
        return prepared.exists() and is_superseded(Prepared.load(prepared), self.fetcher)

    def scene_at_hand(self) -> list[object]:
        """Online, the file appears among the downloads by the job that asks this, which must not make it run again."""
        fetcher = self.fetcher
        return [
            fetcher.offline,
            *(str(p) for p in fetcher.local(SCENE_FILE) if fetcher.offline or p.parent == fetcher.mirror),
        ]

    def missing_of(self, accessions: Sequence[str]) -> list[str]:
        if accessions and self._reasons is None:
            fetcher = self.fetcher if self.may_download() else replace(self.fetcher, offline=True)
            with hushed(), ThreadPoolExecutor(16) as pool:  # together, so that a dead host is waited for only once
                reasons = pool.map(lambda accession: self._why_not(accession, fetcher), self.accessions)
                self._reasons = dict(zip(self.accessions, reasons, strict=True))
        found = {accession: reason for accession in accessions if (reason := (self._reasons or {})[accession])}
        self.missing |= found
        return list(found)

    def missing_lines(self) -> list[str]:
        if not self.missing:
            return []
        will_try = not self.fetcher.offline and not self.may_download()
        return [
            f"Out of reach, so left out: {', '.join(self.missing)}. Figure 15 shows the GTEx table in their place.",
            *(f"  {accession}: {reason}" for accession, reason in self.missing.items()),
            "A real run tries to download them."
            if will_try
            else f"The next run tries again, and uses files that you put in {self.fetcher.folder}/.",
        ]

    def _why_not(self, accession: str, fetcher: Fetcher) -> str:
        entry, server = self.entry(accession), self.config["downloads"]["geo"]
        try:
            prepare_series(accession, count_file(accession, fetcher, entry.get("file"), server), entry)
        except OutOfReach as error:
            why = "not at hand" if fetcher.offline and not error.was_at_hand else error.why
            return f"{why}; see {series_address(accession, server)}/suppl/{entry.get('file', '')}"
        except ValueError as error:
            return str(error)
        return ""
