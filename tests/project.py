"""A copy of the project to run the real workflow in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from helpers import ROOT

import steinsense.kernels


class Project:
    def __init__(self, folder, own_source=False):
        """With `own_source` the library is copied too, so that a test can edit it."""
        self.folder = folder
        for name in ("workflow", "config", "profiles", "envs", "data/gtex", "data/reference", *["src"] * own_source):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "Snakefile", folder)

    def start(self, *arguments, config=(), scale="smoke", offline=True, **options):
        command = [sys.executable, "-m", "snakemake", *arguments, "--config", f"scale={scale}", *config]
        environment = os.environ | {"STEINSENSE_OFFLINE": str(int(offline))}
        environment.setdefault("NUMBA_CACHE_DIR", str(Path(steinsense.kernels.__file__).parent / "__pycache__"))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=environment, **pipes | options)

    def run(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert bool(process.returncode) == fails, output[-4000:]
        return output

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new), encoding="utf-8")

    def with_the_record(self):
        shutil.copytree(ROOT / "results/record", self.folder / "results/record")
        return self

    def trials_run(self):
        return sum(path.read_bytes().count(b"\n") for path in self.folder.glob("results/*/*journal/**/*.jsonl"))

    def products(self):
        """Every table and figure, by name."""
        paths = [*self.folder.glob("results/**/*.csv"), *self.folder.glob("figures/**/*.*")]
        return {
            str(path.relative_to(self.folder)): path.read_bytes() for path in paths if not path.name.startswith(".")
        }
