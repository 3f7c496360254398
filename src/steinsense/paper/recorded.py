"""What planning needs to know of the record, without reading its trials."""

import csv
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from steinsense.experiments.versions import file_version

from .plan import Panel


@dataclass(frozen=True)
class Recorded:
    folder: Path  # one with no record in it counts as an empty record

    @property
    def exists(self) -> bool:
        return (self.folder / "transitions.csv").exists()

    @cached_property
    def files(self) -> dict[str, str]:
        """Their paths and a hash, for a rule's parameters. As inputs they would set off the rule that writes them."""
        if not self.exists:
            return {}
        paths = {"trials": self.folder / "trials.csv.gz", "transitions": self.folder / "transitions.csv"}
        version = "".join(map(file_version, paths.values()))
        return {name: str(path) for name, path in paths.items()} | {"version": version}

    @cached_property
    def provenance(self) -> dict[str, Any]:
        path = self.folder / "provenance.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"Root seed": "unknown"}

    def label_of(self, panel: Panel) -> str | None:
        """That of the record's panel with the same method, size and signal, whatever this one's number is."""
        if not panel.is_the_papers_kind:
            return None
        return self._labels.get((panel.spec["method"], str(panel.spec["N"]), str(panel.spec["B"]), panel.signal))

    @cached_property
    def _labels(self) -> dict[tuple[str, ...], str]:
        if not self.exists:
            return {}
        with (self.folder / "transitions.csv").open(encoding="utf-8", newline="") as file:
            return {(row["method"], row["N"], row["B"], row["signal"]): row["panel"] for row in csv.DictReader(file)}
