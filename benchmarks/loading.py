"""The time and the memory in which `load_trials` reads a million trials, beside `pandas.read_csv`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from steinsense import load_trials
from steinsense.experiments.tables import as_csv

from .common import heading, row

_TRIALS = 10**6
_MEASURED = """
import sys, time, pandas
from steinsense import load_trials

def megabytes(name):
    return next(int(line.split()[1]) / 1e3 for line in open("/proc/self/status") if line.startswith(name))

before, start = megabytes("VmRSS"), time.perf_counter()
trials = {reader}(sys.argv[1])
print(len(trials), time.perf_counter() - start, megabytes("VmHWM") - before)
"""


def main() -> None:
    """The trials are copies of the record's, under other root seeds."""
    record = load_trials()
    heading("A million trials in one CSV file", "Reader", "Trials", "Seconds", "Added peak memory in MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trials.csv"
        with path.open("wb") as file:
            for first in range(0, _TRIALS, len(record)):
                copy = record.assign(root_seed=record["root_seed"] + first)
                file.write(as_csv(copy[: _TRIALS - first], header=not first))
        for reader in ("load_trials", "pandas.read_csv"):
            command = [sys.executable, "-c", _MEASURED.format(reader=reader), str(path)]
            count, seconds, megabytes = map(float, subprocess.check_output(command).split())
            row(f"`{reader}`", f"{count:,.0f}", f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()
