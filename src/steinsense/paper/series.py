"""The GEO series of a run, and the survey that finds out which of them can be had.

The survey is the one step that does work while Snakemake plans, and only if a target depends on its answer: Figure 15
has a panel for each series that is available. A checkpoint would do too, but all that hangs on one is silently left out
of --report, --summary, --rulegraph and --delete-all-output.
"""

import filecmp
import json
import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

from steinsense.data.download import Fetcher, Unavailable
from steinsense.data.geo import NCBI_COUNTS, GeoSeries
from steinsense.data.indian_pines import SCENE_FILE, is_superseded
from steinsense.data.prepared import Prepared
from steinsense.data.rnaseq import prepare_series
from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import code_version, file_version
from steinsense.files.atomic import write_text
from steinsense.files.notes import captured_notes, hushed

log = logging.getLogger(__name__)

_CACHE = Path(".snakemake/steinsense/prepared")  # so that the survey and the rule do not both parse a table
_SIMULTANEOUS_DOWNLOADS = 16  # well under NCBI's limit of 50 requests a second


@dataclass(frozen=True)
class Sources:
    """Where a run's real data come from."""

    downloads: Mapping[str, Any]  # the config's, with `folder`, `mirror` and `offline`
    entries: Mapping[str, Mapping[str, Any] | None]  # the config's `rnaseq`

    @classmethod
    def of(cls, config: Mapping[str, Any], folder: str) -> "Sources":
        where = {"folder": folder, "mirror": config["mirror"], "offline": bool(config["offline"])}
        return cls(where | config["downloads"], config["rnaseq"])

    @cached_property
    def fetcher(self) -> Fetcher:
        return Fetcher.from_settings(self.downloads)

    def entry(self, accession: str) -> dict[str, Any]:
        return dict(self.entries.get(accession) or {})

    def series(self, accession: str) -> GeoSeries:
        return GeoSeries(
            accession,
            self.fetcher,
            file=self.entry(accession).get("file"),
            server=self.downloads["geo"],
            ncbi_server=self.downloads.get("ncbi", NCBI_COUNTS),
        )

    def prepared(self, accession: str, table: Path) -> Prepared:
        """A series' signal, checked against its SOFT file if that is stored here. The table is parsed only once."""
        metadata = self.series(accession).offline().metadata()
        entry = self.entry(accession)
        key = digest([accession, file_version(table), entry, repr(metadata), code_version("data.rnaseq")], 16)
        values_file = _CACHE / f"{key}.npz"
        notes_file = _CACHE / f"{key}.json"
        if not (values_file.exists() and notes_file.exists()):
            with captured_notes() as notes:
                prepare_series(accession, table, entry, metadata).save(values_file)
            write_text(notes_file, json.dumps(notes))
        for level, note in json.loads(notes_file.read_text(encoding="utf-8")):
            log.log(level, "%s", note)
        return Prepared.load(values_file)

    def table_is_replaced(self, copy: Path, accession: str) -> bool:
        """Whether the local table is no longer the one that was copied. Its time says nothing: `mv` keeps it."""
        series = self.series(accession).offline()
        if not series.local_tables():
            return False
        try:
            with hushed():
                return not filecmp.cmp(series.table(), copy, shallow=False)
        except (OSError, ValueError):  # the job says what is wrong with it
            return True

    def scene_is_replaced(self, prepared: Path) -> bool:
        return prepared.exists() and is_superseded(Prepared.load(prepared), self.fetcher)

    def local_scenes(self) -> list[object]:
        """For a rule's parameters. Online, its own job adds the file to the downloads, which must not rerun it."""
        fetcher = self.fetcher
        paths = [path for path in fetcher.local(SCENE_FILE) if fetcher.offline or path.parent == fetcher.mirror]
        return [fetcher.offline, *map(str, paths)]


@dataclass(frozen=True)
class Survey:
    missing: Mapping[str, str]  # for each series that is unavailable, why
    advice: str

    def lines(self) -> list[str]:
        """For the end of a run."""
        if not self.missing:
            return []
        return [
            f"Out of reach, so left out: {', '.join(self.missing)}. Figure 15 shows the GTEx table in their place.",
            *(f"  {accession}: {reason}" for accession, reason in self.missing.items()),
            self.advice,
        ]


def survey_series(sources: Sources, accessions: Sequence[str], may_download: bool) -> Survey:
    """A series is available if its table is stored here or can be downloaded, and can be made into a signal."""
    every_series = [sources.series(accession) for accession in accessions]
    if not may_download:
        every_series = [series.offline() for series in every_series]
    missing = {}
    with hushed():
        with ThreadPoolExecutor(_SIMULTANEOUS_DOWNLOADS) as pool:  # together, so a dead host is waited for only once
            downloads = [pool.submit(fetch_series, series) for series in every_series]
        for series, download in zip(every_series, downloads, strict=True):
            try:
                sources.prepared(series.accession, download.result())
            except Unavailable as error:
                why = "not at hand" if series.fetcher.offline and not error.was_local else error.why
                missing[series.accession] = f"{why}; see {series.table_address}"
            except ValueError as error:
                missing[series.accession] = str(error)
    if may_download or sources.fetcher.offline:
        advice = f"The next run tries again, and uses files that you put in {sources.fetcher.folder}/."
    else:
        advice = "A real run tries to download them."
    return Survey(MappingProxyType(missing), advice)


def fetch_series(series: GeoSeries) -> Path:
    """Its table. Its SOFT file is fetched too, if it can be, since `Sources.prepared` checks the table against it."""
    table = series.table()
    series.metadata()
    return table
