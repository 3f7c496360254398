"""Print the tables of docs/evidence/benchmarks.md. Run it on an idle machine; the peers need the `peers` extra."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

SECTIONS = (
    "kernel",
    "peers",
    "files",
    "clean_pairs",
    "loading",
    "threads",
    "scaling",
    "coupling",
    "shortcuts",
    "adaptive",
    "sureness",
    "tables",
    "images",
    "curves",
    "softsense",
    "coverage",
    "heights",
    "claims",
    "comparisons",
    "diagram",
    "cost",
    "workflow",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument(
    "sections", nargs="*", help=f"any of fields, rules, {', '.join(SECTIONS)} (default: all, in about an hour)"
)
parser.add_argument("--data", metavar="FOLDER", help="the problems and data of `fields` and `rules`")
parser.add_argument("--against", metavar="COMMIT", help="`kernel` also times that commit, in turns with this tree")
arguments = parser.parse_args()
sections = arguments.sections or [*["fields"] * bool(arguments.data), *SECTIONS]
if unknown := set(sections) - {"fields", "rules", *SECTIONS}:
    parser.error(f"no such section: {', '.join(unknown)}")
if {"fields", "rules"} & set(sections) and not arguments.data:
    parser.error("fields and rules need --data")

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
    option = {"fields": arguments.data, "rules": arguments.data, "kernel": arguments.against}.get(section)
    subprocess.run([sys.executable, "-m", f"benchmarks.{section}", *filter(None, [option])], env=one_thread, check=True)
