"""What happens round a run's jobs: first some files are forced or refused, and last the run is summed up."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from snakemake.exceptions import WorkflowError

from . import closing
from .ownership import not_ours
from .plan.layout import Layout
from .plan.manifest import Manifest
from .plan.panels import PANEL_TARGET
from .sources import Sources


class Hooks:
    def __init__(self, manifest: Manifest, sources: Sources, prefix: str) -> None:
        self._manifest = manifest
        self._sources = sources
        self._layout = Layout(manifest.layout.scale, prefix)
        self._had_journal = Path(self._layout.results, manifest.plan.config["journal"]).exists()
        self._data_files: list[str] = []  # that the targets need
        self._named_series: list[str] = []  # the data files of the GEO series whose own panels are targets
        self._products: list[str] = []  # that the last lines name

    def files_to_force(self, outputs: Collection[str], unknown: Collection[str], targets: Collection[str]) -> list[str]:
        """Those of `outputs` that must be made although they exist. Snakemake can't vouch for the `unknown` ones.

        It fails if one of the outputs is a file of the user's.
        """
        layout = self._layout
        plainly_named = {path for path in outputs if not layout.has_a_hash(path)}
        if foreign := not_ours(plainly_named):
            raise WorkflowError(
                f"The workflow did not make {', '.join(foreign)}, and so will not overwrite that. "
                "Move it, or run the workflow in another folder."
            )
        self._data_files = [path for path in plainly_named if path == layout.data(Path(path).stem)]
        named = plainly_named.intersection(targets).difference(self._data_files)
        self._products = sorted(named | (plainly_named & {layout.gallery, layout.claims}))
        stems = {Path(path).stem for path in named}
        names = [stem for stem in stems if stem in self._manifest.plan.panels or re.fullmatch(PANEL_TARGET, stem)]
        series = {layout.data(panel.signal) for panel in map(self._manifest.panel, names) if panel.accession}
        self._named_series = sorted(series.intersection(self._data_files))
        return [
            *plainly_named.intersection(unknown),
            *(path for path in self._data_files if Path(path).exists() and self._sources.is_out_of_date(Path(path))),
            *(path for path in self._named_series if closing.unavailable([path])),  # so that the run fails again
        ]

    def check_named_series(self) -> None:
        """Fail if a series is unavailable whose own panel was asked for."""
        if missing := closing.unavailable(self._named_series):
            raise WorkflowError(
                f"The panel that you asked for has no trials, since {', '.join(missing)} is unavailable."
            )

    def last_lines(self, logs: Sequence[str], succeeded: bool) -> list[str]:
        """`logs` are those of the jobs that finished."""
        lines = closing.trial_count_lines(logs, self._had_journal)
        if succeeded and self._layout.gallery in self._products:
            lines += closing.gallery_lines(self._manifest, Path(self._layout.agreement))
        lines += [f"Ready: {path}" for path in self._products] if succeeded else closing.edited_lines(self._manifest)
        fetcher = self._sources.fetcher
        return lines + closing.unavailable_lines(closing.unavailable(self._data_files), fetcher.folder, fetcher.offline)
