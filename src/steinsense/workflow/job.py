"""What a rule needs to know of one job."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..experiments.settings import digest
from ..files.atomic import write_text


@dataclass(frozen=True)
class Job:
    inputs: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # the arguments of its function in `_jobs`
    stamp: str = ""  # a name, for a job whose output path holds no hash
    version: str = ""  # of the code that such a job runs
    caption: str = ""

    @property
    def settings_json(self) -> str:
        return json.dumps(self.settings)

    def stamp_file(self, write: bool) -> str:
        """A file that changes when the settings do.

        Snakemake notices changed settings only through .snakemake/, which a copied folder lacks. It always notices
        a newer input. Each stamp has a folder to itself, because Snakemake lists a folder only once while it plans,
        and would miss a stamp written there afterwards.
        """
        path, text = Path("results/.stamps", f"{self.stamp}.d", "settings"), digest([self.settings, self.version])
        if write and not (path.exists() and path.read_text() == text):
            write_text(path, text)
        return str(path)
