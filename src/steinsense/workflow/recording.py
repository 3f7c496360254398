"""The jobs that write, unpack and check the record."""

from pathlib import Path

from .job import Job
from .series import Series
from .sweeps import Sweeps

PUBLISHED = "data/reference/published_transitions.csv"
_NAMES = ("trials.csv.gz", "transitions.csv", "scorecard.csv", "provenance.json")


class Recording:
    files = tuple(f"results/record/{name}" for name in _NAMES)

    def __init__(self, root: Path, sweeps: Sweeps, series: Series) -> None:
        self.root, self.sweeps, self.series, self.plan = root, sweeps, series, sweeps.plan

    def found(self) -> list[str]:
        """A record where the workflow runs, or else the one that came with it."""
        return [path if Path(path).exists() else str(self.root / path) for path in self.files]

    def table_files(self) -> list[str]:
        return [path for pair in self._tables().values() for path in pair.values()]

    def write(self) -> Job:
        if self.plan.scale_name != "full":
            raise ValueError("the record is of the full scale: add --config scale=full")
        settings = {"tables": self._tables(), "published": str(self.root / PUBLISHED), "run": self.sweeps.provenance()}
        return Job(self.table_files(), settings, "record")

    def unpack(self) -> Job:
        return Job(self.found()[:2], {"record": self.found()[:2], "tables": self._tables()})

    def check(self) -> Job:
        panels = [panel for panel in self.plan.panels.values() if panel.sweep and panel.sweep.is_real]
        at_hand = [panel for panel in panels if not panel.accession or self.series.in_reach(panel.accession)]
        sample = {key: self.plan.config[f"check_{key}"] for key in ("trials", "seed", "max_seconds")}
        prepared = {panel.signal: f"data/prepared/{panel.signal}.npz" for panel in at_hand}
        return Job(list(prepared.values()), {"record": self.found()[0], "prepared": prepared, **sample})

    def _tables(self) -> dict[str, dict[str, str]]:
        return {panel.label: self.sweeps.tables(panel) for panel in self.plan.panels.values() if panel.sweep}
