"""Stands in for conda, which needs channels that a test can't reach.

Like the real one it sees only the copy of the environment file, and runs pip beside it. The environment that it makes
has the pinned packages of the one that runs the tests, but not steinsense.
"""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import yaml


def install(folder):
    """Returns the folder to put on the PATH."""
    (folder / "bin").mkdir(parents=True)
    (folder / "bin/activate").write_text('export PATH="$1/bin:$PATH"\n')
    (folder / "bin/conda").write_text(f'#!/bin/sh\nexec "{sys.executable}" "{__file__}" "{folder}" "$@"\n')
    (folder / "bin/conda").chmod(0o755)
    return folder / "bin"


def create(file, prefix):
    (pins,) = (entry["pip"] for entry in yaml.safe_load(file.read_text())["dependencies"] if isinstance(entry, dict))
    (listed := file.with_suffix(".requirements.txt")).write_text("\n".join(pins))
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--no-index", "--no-deps", "-r", listed]
    subprocess.check_call(pip, cwd=file.parent)
    venv.create(prefix, symlinks=True)
    # A folder named in a .pth file is searched, but its own .pth files, such as steinsense's, are not read.
    (next(prefix.glob("lib/*/site-packages")) / "pinned.pth").write_text(sysconfig.get_path("purelib"))


if __name__ == "__main__":
    base, *words = sys.argv[1:]
    if words[0] == "info":
        print(json.dumps({"conda_prefix": base, "platform": "linux-64"}))
    elif words[0] == "--version":
        print("conda 25.1.0")
    elif words[0] == "config":
        print(json.dumps({"get": {"channel_priority": "strict"}}))
    elif words[:2] == ["env", "create"]:
        create(*(Path(words[words.index(flag) + 1]) for flag in ("--file", "--prefix")))
