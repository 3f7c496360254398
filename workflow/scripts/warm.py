"""A process that imports the libraries once and forks a copy of itself for each job of a local run.

Snakemake starts a new interpreter for each script. Its imports take 0.8 to 2 s, and the default run has hundreds of
short jobs, so this saves minutes on two cores (`python -m benchmarks startup`). Where there is no such process
(a cluster, conda, a module, another system than Linux), a job simply runs by itself, with the same result.
"""

import atexit
import contextlib
import gc
import os
import pickle
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from importlib import import_module
from pathlib import Path
from typing import Any

_ADDRESS = "STEINSENSE_WARM_SOCKET"
_PRELOADED = (
    "steinsense.experiments.sweep.run",
    "steinsense.solvers.convex",
    "steinsense.experiments.fits.transitions",
    "steinsense.plots.overlay",
    "steinsense.plots.figures",
    "snakemake.iocontainers",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_agg",
    "fontTools.subset",
)


def start() -> None:
    """Start it, and tell the jobs that this process starts where to find it."""
    folder = tempfile.mkdtemp(prefix="steinsense-")  # only this user can enter it
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if sys.platform != "linux" or len(folder) > 90:  # a socket's path is limited
        return
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := str(Path(folder, "jobs")))
        listener.listen(1024)
        threads = dict.fromkeys(
            ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
        )  # as every rule has
        threads["JE_ARROW_MALLOC_CONF"] = "background_thread:false"  # a process with threads is not safe to fork
        server = subprocess.Popen(
            [sys.executable, __file__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | threads,
        )
    atexit.register(server.communicate)
    os.environ[_ADDRESS] = address


def serve(descriptor: int) -> None:
    """Until standard input closes, which it does however Snakemake ends."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    import_module("locate").load_library()
    for module in _PRELOADED:
        import_module(module)
    gc.freeze()  # or each job's first collection would copy all that memory
    listener = socket.socket(fileno=descriptor)
    while 0 not in select.select([0, descriptor], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                _run_forked(connection)


def _run_forked(connection: socket.socket) -> None:
    def die_with_the_job() -> None:
        select.select([connection.fileno(), 0], [], [])  # or with Snakemake, whose end of standard input then closes
        os._exit(1)

    code = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        script, snakemake = pickle.load(connection.makefile("rb"))  # from a socket that only this user can reach
        threading.Thread(target=die_with_the_job, daemon=True).start()
        runpy.run_path(script, {"snakemake": snakemake})
        code = 0
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        with contextlib.suppress(OSError):
            connection.sendall(bytes([code]))
        os._exit(code)


def delegate(script: str, snakemake: Any) -> int | None:
    """Have the warm process run a job, and return its exit code; or None if there is no such process."""
    if _ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[_ADDRESS])
            connection.sendall(pickle.dumps((script, snakemake)))
            answer = connection.recv(1)
        except OSError:
            return None
    if not answer:
        print("Error: the job was killed, perhaps for want of memory", file=sys.stderr)
    return answer[0] if answer else 1


if __name__ == "__main__":
    serve(int(sys.argv[1]))
