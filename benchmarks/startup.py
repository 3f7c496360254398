"""What the warm process saves: the smoke scale with it and without it."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .common import ROOT, heading, row, seconds

# A workflow that imports ours as a module gets no warm process.
MODULE = f'module ours:\n    snakefile: "{ROOT / "Snakefile"}"\n    config: config\nuse rule * from ours\n'
TARGETS = ["figures/paper/figure12.pdf", "figures/paper/figure16.pdf"]


def smoke(is_warm: bool) -> tuple[float, int]:
    """Seconds and jobs."""
    with tempfile.TemporaryDirectory() as folder:
        (module := Path(folder, "Snakefile")).write_text(MODULE, encoding="utf-8")
        snakefile = ROOT / "Snakefile" if is_warm else module
        command = [sys.executable, "-m", "snakemake", *TARGETS, "-s", snakefile, "-c2", "--config", "scale=smoke"]
        environment = os.environ | {"STEINSENSE_OFFLINE": "1"}
        run = partial(subprocess.run, command, cwd=folder, env=environment, check=True, capture_output=True)
        return seconds(run), len(list(Path(folder).glob("logs/**/*.log")))


def main() -> None:
    smoke(is_warm=True)  # compile
    heading("Two figures at the smoke scale, on 2 cores", "How jobs start", "Jobs", "Seconds")
    for words, is_warm in (("Forked from the warm process", True), ("As new processes", False)):
        spent, jobs = smoke(is_warm)
        row(words, jobs, f"{spent:.1f}")


if __name__ == "__main__":
    main()
