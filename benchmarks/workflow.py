"""The default run from nothing, compilation included, on two cores."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from .common import ROOT, heading, row


def run(folder: Path) -> None:
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--cores", "2", "--quiet", "all"]
    environment = os.environ | {"STEINSENSE_OFFLINE": "1", "NUMBA_CACHE_DIR": str(folder / "compiled")}
    if mirror := os.environ.get("STEINSENSE_MIRROR"):
        environment["STEINSENSE_MIRROR"] = str(Path(mirror).resolve())
    start = time.perf_counter()
    peak = 0
    process = psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue  # a job ended meanwhile
        time.sleep(0.5)
    if process.returncode:
        sys.exit("The workflow failed.")
    minutes = (time.perf_counter() - start) / 60
    trials = sum(len(pd.read_csv(path)) for path in folder.glob("results/laptop/tables/figure*/trials.csv"))
    heading("`snakemake --cores 2`", "Minutes", "Trials", "Peak GB of all processes", "GEO series")
    row(f"{minutes:.1f}", f"{trials:,}", f"{peak / 1e9:.1f}", len(list(folder.glob("data/downloads/GSE*"))))


if __name__ == "__main__":
    if sys.argv[1:]:  # a new folder, to keep what it makes
        Path(sys.argv[1]).mkdir()
        run(Path(sys.argv[1]).resolve())
    else:
        with tempfile.TemporaryDirectory() as temporary:
            run(Path(temporary))
