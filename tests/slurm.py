"""The smoke scale through a real one-machine Slurm must give the same bytes as a local run.

The cluster's run has another vector width, a limit on a job's time, a cancelled job, and an edit to its config.
A second run meets a limit on submitted jobs.

Run as root: `./run python tests/slurm.py`. It needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
The cluster lives in network and mount namespaces of its own, so it touches no other Slurm and no network.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from helpers import ROOT
from project import Project

CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=12000
PartitionName=main Nodes=ALL Default=YES MaxTime=11 State=UP
"""
REFUSING_SBATCH = """\
#!/bin/sh
case "$*" in *--wrap*) mkdir submitted 2>/dev/null || {{
    echo >>refused
    echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2
    exit 1
}} ;; esac
exec {real} "$@"
"""
QUICK = [
    "--slurm-init-seconds-before-status-checks",
    "2",
    "--seconds-between-status-checks",
    "2",
]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return found


def start_cluster(folder, stack):
    def daemon(*command):
        process = subprocess.Popen(
            command, stdout=stack.enter_context((folder / f"{command[0]}.log").open("w")), stderr=subprocess.STDOUT
        )
        stack.callback(lambda: (process.terminate(), process.wait()))

    subprocess.check_call(["ip", "link", "set", "lo", "up"])
    subprocess.check_call(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"])  # or the host name doesn't resolve
    (folder / "key").write_bytes(os.urandom(128))
    (folder / "key").chmod(0o600)
    paths = {"key-file": "key", "socket": "munge.socket", "pid-file": "munge.pid", "seed-file": "seed"}
    daemon("munged", "--foreground", "--force", *(f"--{option}={folder / name}" for option, name in paths.items()))
    wait_for((folder / "munge.socket").exists, "munged", 20)
    (folder / "etc").mkdir()
    (folder / "etc/slurm.conf").write_text(CONFIG.format(host=socket.gethostname().partition(".")[0], folder=folder))
    subprocess.check_call(["mount", "--bind", folder / "etc", "/etc/slurm"])  # the plugin drops SLURM_CONF
    daemon("slurmctld", "-D")
    daemon("slurmd", "-D")
    wait_for(lambda: "idle" in output("sinfo", "-h"), "the node", 60)


def meet_a_limit(project):
    """Slurm enforces such a limit only with an accounting database, so a stand-in for sbatch refuses the second job."""
    (sbatch := project.folder / "bin/sbatch").parent.mkdir()
    sbatch.write_text(REFUSING_SBATCH.format(real=shutil.which("sbatch")))
    sbatch.chmod(0o755)
    arguments = "figures/paper/figure01.pdf", "figures/paper/figure07.pdf", "figures/paper/figure16.pdf"
    arguments += "--workflow-profile", "slurm", *QUICK
    with mock.patch.dict(os.environ, PATH=f"{sbatch.parent}:{os.environ['PATH']}"):
        screen = project.run(*arguments, config=["max_job_minutes=11"], fails=True)
    assert screen.count("lower --jobs") == 1, screen
    assert (project.folder / "refused").read_text().count("\n") < 8, screen  # or both jobs have used up their retries
    assert "Leave out --slurm-array-jobs" in project.run(*arguments, "--slurm-array-jobs", "sweep", fails=True)


def compare(folder):
    local, cluster, other = (Project(folder / name) for name in ("local", "cluster", "other"))
    target = "figures/paper/figure39.pdf"
    for project in (local, other):
        (project.folder / "my.py").write_text("def solve(A, Y):\n    return A.T @ Y\n")
        with (project.folder / "config/figures.yaml").open("a") as file:
            file.write("  - {number: 39, caption: Mine, panels: [{method: 'my.py:solve', N: 20, B: 2}]}\n")
    local.run()
    os.environ |= {"PYTHONPATH": str(folder / "plugin"), "STEINSENSE_VECTOR_BITS": "128"}
    with ExitStack() as stack:
        start_cluster(folder, stack)
        with (folder / "snakemake.log").open("w+") as log:
            process = cluster.start("--workflow-profile", "slurm", *QUICK, config=["max_job_minutes=11"], stdout=log)
            stack.callback(process.kill)
            wait_for(cluster.trials_run, "the first trials")
            subprocess.check_call(["scancel", "--state=RUNNING", "--user=root"])
            cluster.edit("config/scales.yaml", "    trials: 4\n", "    trials: 15\n")  # while jobs wait
            process.wait()
            log.seek(0)
            screen = log.read()
            assert process.returncode == 0, screen[-5000:]
            assert re.search(r"Waiting in Slurm \(\w+\): job \d+", screen), screen
        other.run(target, "--profile", "profiles/slurm", *QUICK, config=["max_job_minutes=11"])
        jobs = [line.split() for line in output("squeue", "-h", "--states=all", "-o", "%T %m %l %C %k").splitlines()]
        meet_a_limit(Project(folder / "limited"))

    assert cluster.products() == local.products()
    del os.environ["PYTHONPATH"], os.environ["STEINSENSE_VECTOR_BITS"]
    local.run(target)
    assert other.products()[target] == local.products()[target]
    assert all(job[3] == "1" and ("sweep" in job[4] or "measure_" in job[4]) for job in jobs), jobs
    cancelled = [job for job in jobs if job[0] == "CANCELLED"]
    retried = [(job, again) for job in cancelled for again in jobs if again[4] == job[4] and again[0] == "COMPLETED"]
    assert retried, jobs
    assert all(job[1] != again[1] and again[2] == "11:00" for job, again in retried), retried  # more, up to the limit
    print(f"Passed: {len(jobs)} Slurm jobs, {len(cancelled)} cancelled; {len(cluster.products())} files identical.")
    print("Memory and time of a cancelled job and of its retry:", *retried[0][0][1:3], "then", *retried[0][1][1:3])


def main():
    missing = [tool for tool in ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip") if not shutil.which(tool)]
    if missing or os.geteuid() != 0:
        print("Skipped:", f"{', '.join(missing)} not installed" if missing else "only root can start a Slurm")
        return
    if subprocess.run(["unshare", "--net", "--mount", "true"]).returncode:
        print("Skipped: this system does not allow new namespaces")
        return
    with tempfile.TemporaryDirectory() as folder:
        # Only for this test: the plugin calls scontrol whenever Snakemake starts.
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", f"{folder}/plugin"]
        subprocess.check_call([*pip, "-r", ROOT / "envs/slurm.txt"])
        sys.exit(subprocess.call(["unshare", "--net", "--mount", sys.executable, __file__, folder]))


if __name__ == "__main__":
    compare(Path(sys.argv[1])) if sys.argv[1:] else main()
