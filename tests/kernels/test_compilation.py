"""The cache of compiled code."""

import os
import shutil
import subprocess
import sys
from subprocess import PIPE

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow

CODE = """
import sys, numpy as np
from steinsense.kernels import packed
for dtype in sys.argv[1:]:
    assert packed.PackedMatrix.of(np.ones((3, 5)), dtype).adjoint(np.ones((1, 3))).tolist() == [[3] * 5]
print(sum(packed._adjoint.stats.cache_hits.values()))
"""
HALT_IN_THE_COMPILER = """
import sys
from numba.core import event
class Halt(event.Listener):
    def on_start(self, _):
        print("compiling", flush=True)
        sys.stdin.read()
    def on_end(self, _):
        pass
event.register("numba:compile", Halt())
"""


def test_jobs_that_start_together_share_a_cache_when_the_install_cannot_be_written(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "src/steinsense/kernels/__pycache__").touch()  # unlike permissions, this stops root too
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "src"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    jobs = [subprocess.Popen([sys.executable, "-c", CODE, dtype], env=environment, stdout=PIPE) for dtype in "fdfd"]
    assert sum(int(job.communicate()[0]) for job in jobs) == 2  # so each precision was compiled once
    assert [job.wait() for job in jobs] == [0] * 4
    assert list((tmp_path / "cache/steinsense").rglob("*.nbc"))
    assert subprocess.check_output([sys.executable, "-c", CODE, "f", "d"], env=environment).strip() == b"2"


def test_a_job_does_not_wait_for_another_that_compiles_for_other_types(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", HALT_IN_THE_COMPILER + CODE, "d"]
    with subprocess.Popen(command, env=environment, stdin=PIPE, stdout=PIPE) as halted:
        assert halted.stdout.readline().strip() == b"compiling"
        assert int(subprocess.check_output([sys.executable, "-c", CODE, "f"], env=environment, timeout=300)) == 0
        halted.communicate()
    assert halted.returncode == 0
    assert int(subprocess.check_output([sys.executable, "-c", CODE, "f", "d"], env=environment)) == 2


def test_a_damaged_cache_costs_only_a_recompilation(tmp_path):
    def hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return int(subprocess.check_output([sys.executable, "-c", CODE, "f"], env=environment))

    assert hits() == 0
    for index, path in enumerate(sorted(tmp_path.rglob("*.nb?"))):
        data = path.read_bytes()
        path.write_bytes([data[: len(data) // 2], b""][index % 2])
    assert (hits(), hits()) == (0, 1)


def test_an_edit_to_any_kernel_is_noticed(tmp_path):
    def hits():
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "src"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return int(subprocess.check_output([sys.executable, "-c", CODE, "f"], env=environment))

    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    assert (hits(), hits()) == (0, 1)
    with (tmp_path / "src/steinsense/kernels/tiles.py").open("a") as file:
        file.write("# An edit to a file that the kernel only calls into.\n")
    assert hits() == 0
