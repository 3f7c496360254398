"""The README's own command in an awkward folder, and the packages that the workflow was asked to use."""

import os
import re
import shutil
import subprocess
import sysconfig
import time
import venv
from pathlib import Path

import pytest
from helpers import ROOT
from loopback import series, serving
from project import Project

import steinsense.kernels

pytestmark = pytest.mark.slow

# For each package, something that the workflow must call.
CALLS = [
    "GEOparse:get_GEO",
    "matplotlib.figure:Figure.savefig",
    "numpy:bincount",
    "pandas:read_csv",
    "pywt:Wavelet",
    "scipy.special:softmax",
    "snakemake.workflow:Workflow.execute",
    "statsmodels.genmod.generalized_linear_model:GLM.fit",
]
SPY = """\
import functools, pathlib, pkgutil
import snakemake.api  # which must come before snakemake.workflow

def spy_on(call):
    owner, name = call.rsplit("." if "." in call.partition(":")[2] else ":", 1)
    real = getattr(pkgutil.resolve_name(owner), name)

    @functools.wraps(real, updated=())
    def spied(*arguments, **keywords):
        pathlib.Path({folder!r}, call).touch()
        return real(*arguments, **keywords)

    return pkgutil.resolve_name(owner), name, spied

for patch in [spy_on(call) for call in {calls!r}]:
    setattr(*patch)
"""


def test_the_workflow_uses_every_package_that_it_was_asked_to(tmp_path, monkeypatch):
    project = Project(tmp_path)
    (called := tmp_path / "called").mkdir()
    (tmp_path / "sitecustomize.py").write_text(SPY.format(folder=str(called), calls=CALLS))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with serving(series("GSE939", "GSE939_counts.txt.gz")) as (server, _):
        downloads = f"downloads={{geo: '{server}', indian_pines: ['{server}/none']}}"
        targets = "figures/rnaseq_GSE939.pdf", "figures/indian_pines_band1_subband0.pdf"
        project.run(*targets, offline=False, config=[downloads, "trials=20"])
    assert sorted(path.name for path in called.iterdir()) == CALLS


def test_the_real_run_script_in_a_folder_with_a_space_and_a_clock_that_is_ahead_and_after_a_move(tmp_path):
    folder = Project(tmp_path / "My Papers (Lab)", own_source=True).folder
    for name in ("run", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "results/record", folder / "results/record")
    for path in folder.glob("data/*/*"):
        os.utime(path, (time.time() + 3600,) * 2)

    # To save a minute, its environment borrows the packages of this one. Only Snakemake's command is its own.
    venv.create(folder / ".venv", symlinks=True, with_pip=True)
    (next(folder.glob(".venv/lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pin = re.search(r"^snakemake==\S+", (ROOT / "envs/requirements.txt").read_text(), re.MULTILINE)[0]
    subprocess.check_call(
        [folder / ".venv/bin/python", *["-m", "pip", "install", "-q", "--no-deps", "--ignore-installed"], pin]
    )

    environment = {key: value for key, value in os.environ.items() if key != "STEINSENSE_VENV"}
    environment["NUMBA_CACHE_DIR"] = str(Path(steinsense.kernels.__file__).parent / "__pycache__")
    command = "./run snakemake --cores all figures/rnaseq_GTEx.pdf figures/convex_B1.pdf --config scale=smoke"
    subprocess.check_call(command.split(), cwd=folder, env=environment)
    assert (folder / "figures/rnaseq_GTEx.pdf").read_bytes().startswith(b"%PDF")

    moved = folder.rename(tmp_path / "renamed")
    (moved / "figures/convex_B1.pdf").unlink()
    subprocess.check_call(command.replace("figures/rnaseq_GTEx.pdf", "").split(), cwd=moved, env=environment)
    assert (moved / "figures/convex_B1.pdf").read_bytes().startswith(b"%PDF")
