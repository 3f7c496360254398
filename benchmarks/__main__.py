"""Print the tables of docs/benchmarks.md. Run it on an idle machine; the peers need the `peers` extra."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

SECTIONS = ("kernel", "startup", "peers", "threads", "scaling", "shortcuts", "adaptive", "cost", "workflow")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all, about 40 minutes)")
sections = parser.parse_args().sections or SECTIONS
if unknown := set(sections) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(unknown)}")

cpuinfo = Path("/proc/cpuinfo")
models = (
    [line.partition(":")[2].strip() for line in cpuinfo.read_text().splitlines() if "model name" in line]
    if cpuinfo.exists()
    else []
)
print(
    f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
    flush=True,
)
# A process for each section, because thread counts are fixed when a library is imported.
one_thread = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
for section in sections:
    subprocess.run([sys.executable, "-m", f"benchmarks.{section}"], env=one_thread, check=True)
