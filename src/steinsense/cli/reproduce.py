"""`steinsense reproduce`: the workflow, in the current folder."""

import os
import subprocess
import sys
from pathlib import Path

from ..files.atomic import copy


def reproduce(arguments: list[str]) -> int:
    package = Path(__file__).parents[1]
    root = package / "_bundle" if (package / "_bundle").is_dir() else package.parents[1]  # a wheel, or a checkout
    copied = False
    for source in sorted([*root.glob("config/*.*"), *root.glob("profiles/*/config.yaml")]):
        if not (target := source.relative_to(root)).exists():
            copy(source, target)
            copied = True
    if copied:
        print("Wrote config/ and profiles/ here. They are yours to edit, and are never overwritten.", file=sys.stderr)
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *arguments]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that signals reach Snakemake itself
    return subprocess.call(command)
