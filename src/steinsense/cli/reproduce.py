"""`steinsense reproduce`: the workflow, in the current folder."""

import os
import subprocess
import sys
from pathlib import Path

from steinsense.data.root import ROOT
from steinsense.files.atomic import copy


def reproduce(arguments: list[str]) -> int:
    copied = False
    for source in sorted([*ROOT.glob("config/*.*"), *ROOT.glob("profiles/*/config.yaml")]):
        if not (target := source.relative_to(ROOT)).exists():
            copy(source, target)
            copied = True
    if copied:
        print("Wrote config/ and profiles/ here. They are yours to edit, and are never overwritten.", file=sys.stderr)
    if not _is_writable(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")):  # noqa: PTH111 (never raises)
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").resolve())  # Snakemake can't start without one
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--logger",
        "steinsense",
        "--snakefile",
        str(ROOT / "Snakefile"),
        *arguments,
    ]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that signals reach Snakemake itself
    return subprocess.call(command)


def _is_writable(folder: str) -> bool:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
