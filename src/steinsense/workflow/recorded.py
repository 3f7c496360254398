"""What planning needs to know of the record, without reading its trials."""

import csv
import json
from functools import cached_property
from pathlib import Path

from ..experiments.edits import file_version
from .plan import Panel


class Recorded:
    def __init__(self, folder: Path) -> None:
        """A folder with no record in it counts as an empty one."""
        self.trials, self.transitions = str(folder / "trials.csv.gz"), str(folder / "transitions.csv")
        self.provenance, self.exists = str(folder / "provenance.json"), Path(self.transitions).exists()

    @cached_property
    def files(self) -> dict[str, str]:
        """For a rule's params. As inputs they would set off the rule that writes them."""
        paths = {"trials": self.trials, "transitions": self.transitions}
        return paths | {"version": "".join(file_version(Path(path)) for path in paths.values())} if self.exists else {}

    @cached_property
    def seed(self) -> object:
        path = Path(self.provenance)
        return json.loads(path.read_text(encoding="utf-8")).get("Root seed") if path.exists() else "unknown"

    def label_of(self, panel: Panel) -> str | None:
        """That of the record's panel with the same method, size and signal, whatever this one's number is."""
        spec = panel.spec
        if not panel.is_the_papers_kind:
            return None
        return self._labels.get((spec["method"], str(spec["N"]), str(spec["B"]), panel.signal))

    @cached_property
    def _labels(self) -> dict[tuple[str, ...], str]:
        if not self.exists:
            return {}
        with Path(self.transitions).open(encoding="utf-8", newline="") as file:
            return {(row["method"], row["N"], row["B"], row["signal"]): row["panel"] for row in csv.DictReader(file)}
