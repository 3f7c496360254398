"""A study's processes: they disturb no one else's, they end with their parent, and a crash is named."""

import os
import signal
import subprocess
import sys
import time

import joblib
import psutil
import pytest

from steinsense import phase_diagram

pytestmark = pytest.mark.slow

SMALL = {"N": 30, "B": 2, "sparsities": [0.2, 0.4], "trials": 4, "cores": 2}


def test_a_callers_own_pool_goes_on_and_no_bar_is_printed(capfd):
    theirs = joblib.Parallel(2, return_as="generator")(joblib.delayed(time.sleep)(0.1) for _ in range(30))
    next(theirs)
    phase_diagram(lambda A, Y: A.T @ Y, **SMALL)
    assert len(list(theirs)) == 29
    assert "Sparsities" not in capfd.readouterr().err


def test_a_crash_names_the_method_and_the_trial():
    def crashes(A, Y, sparsity):
        if sparsity > 0.3:
            os.kill(os.getpid(), signal.SIGKILL)
        return A.T @ Y

    with pytest.raises(ValueError, match=r"crashed.* method \S*crashes ran the trial N = 30, B = 2, k = 12"):
        phase_diagram(crashes, **SMALL)


def test_workers_end_when_their_parent_is_killed(tmp_path):
    (tmp_path / "slow.py").write_text("import time\ndef solve(A, Y):\n    open('began', 'w')\n    time.sleep(600)\n")
    code = "import steinsense; steinsense.phase_diagram('slow.py:solve', 30, 2, cores=2)"
    parent = subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while not (tmp_path / "began").exists():
        assert parent.poll() is None
        time.sleep(0.05)
    children = psutil.Process(parent.pid).children(recursive=True)
    parent.kill()
    parent.wait()
    assert len(children) >= 2
    deadline = time.monotonic() + 30
    while any(child.is_running() and child.status() != "zombie" for child in children):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_commands_program_ends_when_its_caller_is_terminated(tmp_path):
    code = "import steinsense as s; s.phase_diagram(s.command('sh -c \"sleep 600; :\" {X}'), 30, 2, cores=1)"
    parent = subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.PIPE)
    while len(children := psutil.Process(parent.pid).children(recursive=True)) < 2 or children[-1].name() != "sleep":
        assert parent.poll() is None
        time.sleep(0.05)
    parent.terminate()
    assert (parent.communicate()[1], parent.returncode) == (b"", 143)
    assert [child for child in psutil.wait_procs(children, timeout=5)[1] if child.status() != "zombie"] == []
