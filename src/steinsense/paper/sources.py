"""The jobs that get real data. If the data are unavailable, their file says why, and the run uses a stand-in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from steinsense.data.download import Fetcher, Unavailable
from steinsense.data.geo import GeoSeries
from steinsense.data.indian_pines import SCENE_FILE, load_scene, subband
from steinsense.data.prepared import Prepared
from steinsense.data.rnaseq import prepare_gtex, prepare_series
from steinsense.data.root import GTEX_FILE
from steinsense.data.signals import GTEX, built_in_signal
from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import file_version
from steinsense.files.atomic import copy

SCENE = "indian_pines"  # the name of the whole cube, which begins those of its subbands
SUBBANDS = [f"{SCENE}_band{band}_subband{side}" for band in (1, 2, 3) for side in (0, 1, 2)]


@dataclass(frozen=True)
class Sources:
    """Where a run's real data come from. They are named like the signals, as in rnaseq_GSE60450."""

    downloads: Mapping[str, Any]  # the config's, with `folder`, `mirror` and `offline`
    entries: Mapping[str, Mapping[str, Any] | None]  # the config's `rnaseq`

    @classmethod
    def of(cls, config: Mapping[str, Any], folder: str) -> "Sources":
        where = {"folder": folder, "mirror": config["mirror"], "offline": bool(config["offline"])}
        return cls(where | config["downloads"], config["rnaseq"])

    @cached_property
    def fetcher(self) -> Fetcher:
        return Fetcher.from_settings(self.downloads)

    def prepare(self, name: str) -> Prepared:
        if name == GTEX:
            prepared = prepare_gtex(GTEX_FILE)
        elif name.startswith(SCENE):
            signal = built_in_signal(name)
            prepared = subband(self._scene, *signal.subband) if signal and signal.subband else self._scene
        else:
            prepared = self._prepare_series(self._series(name))
        return replace(prepared, local_files=self._local_files(name))

    def is_out_of_date(self, path: Path) -> bool:
        """Whether the files at hand are no longer the same, or the network may now give what it did not."""
        with np.load(path) as stored:
            may_be_had_now = bool(stored.get("problem")) and not self.fetcher.offline
            return may_be_had_now or stored.get("local_files") != self._local_files(path.stem)

    @cached_property
    def _scene(self) -> Prepared:
        return load_scene(self.fetcher, self.downloads["indian_pines"])

    def _series(self, name: str) -> GeoSeries:
        accession = name.removeprefix("rnaseq_")
        file = (self.entries.get(accession) or {}).get("file")
        return GeoSeries(accession, self.fetcher, file, self.downloads["geo"], self.downloads["ncbi"])

    def _prepare_series(self, series: GeoSeries) -> Prepared:
        try:
            table = series.table()
            if not (kept := self.fetcher.folder / table.name).exists():
                copy(table, kept)  # so that later runs have it without the mirror
            return prepare_series(series.accession, table, self.entries.get(series.accession) or {}, series.metadata())
        except Unavailable as error:
            why = "it is not at hand" if self.fetcher.offline and not error.was_local else error.why
            problem = f"{why}; see {series.table_address}"
        except ValueError as error:
            problem = str(error)
        return Prepared(np.zeros((0, 0)), f"GEO series {series.accession}", "", problem)

    def _local_files(self, name: str) -> str:
        """A hash of their contents, since a file's time says nothing: `mv` keeps it."""
        if name == GTEX:
            paths = [GTEX_FILE]
        else:
            paths = self.fetcher.local(SCENE_FILE) if name.startswith(SCENE) else self._series(name).local_files()
        return digest(sorted(set(map(file_version, paths))))


def problem_of(path: str | Path) -> str:
    """Why the data that a prepared file is named after are unavailable, or an empty string."""
    with np.load(path) as stored:
        return str(stored.get("problem", ""))
