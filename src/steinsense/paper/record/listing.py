"""What planning needs to know of the record, without reading its tables."""

import json
from pathlib import Path
from typing import Any

from steinsense.data.root import ROOT
from steinsense.experiments.versions import file_version

FILES = ("provenance.json", "scorecard.csv", "transitions.csv", "trials.csv.gz", "verdicts.csv")


def record_folder(prefix: str = "") -> Path:
    """That of a record where the workflow runs, or else of the one that came with it."""
    here = Path(f"{prefix}results/record")
    return here if (here / "trials.csv.gz").exists() else ROOT / "results/record"


def record_version(folder: Path) -> list[str]:
    return [file_version(folder / name) for name in FILES if (folder / name).exists()]


def record_provenance(folder: Path) -> dict[str, Any]:
    path = folder / "provenance.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"Root seed": "unknown"}


def recorded_panels(folder: Path) -> list[list[Any]] | None:
    """The method, N, B and signal of each. It is None for a record of release 0.2 or earlier, which lists none."""
    if not (folder / "trials.csv.gz").exists():
        return []
    listed = record_provenance(folder).get("Panels")
    return listed and [[method, int(N), int(B), signal] for method, N, B, signal in map(str.split, listed)]
