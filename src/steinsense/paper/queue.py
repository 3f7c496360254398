"""A job on a cluster reads the workflow again when it starts. It must then find the config that it was planned with."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from steinsense.experiments.experiment import digest
from steinsense.files.atomic import write_text

_VARIABLE = "STEINSENSE_PLANNED_CONFIG"  # the path of that config, in the environment of the run's jobs


def keep_config(config: Mapping[str, Any]) -> None:
    path = Path(f".snakemake/steinsense/config-{digest(config)}.json").resolve()
    write_text(path, json.dumps(config))
    os.environ[_VARIABLE] = str(path)


def planned_config() -> dict[str, Any] | None:
    path = Path(os.environ.get(_VARIABLE, ""))
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None
