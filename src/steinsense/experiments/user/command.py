"""A solver in another language, as a method."""

import csv
import math
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import file_version

_PLACES = re.compile(r"\{(A|Y|X|sparsity|noise)\}")
_QUOTED_OUTPUT = 600  # characters, from the end of what a failed command printed


class Terminated(SystemExit):
    """This process got SIGTERM while a command ran. Unlike a method's own `sys.exit`, that is no fault."""


def command(words: str | Sequence[str], depends: Iterable[str | Path] = ()) -> Callable[..., NDArray]:
    """Make a method of a program, such as a script in R, Julia or MATLAB. It is started once for each trial.

    Parameters
    ----------
    words : str or list of str
        The command. A string is split once, as a shell would, and no shell runs it. `{A}` and `{Y}` stand for CSV
        files that it reads, and `{X}` for one that it writes. They have no header, and a complex number is written
        as in `1.5-2i`. `{sparsity}` stands for k/N, and `{noise}` for the noise's standard deviation.
    depends : list of paths
        Its source files. Stored trials are never used once one of these has changed.

    Returns
    -------
    callable
        A method `f(A, Y)` for `phase_diagram` or `compare`.

    Examples
    --------
    >>> copy = command(["cp", "{Y}", "{X}"])
    >>> copy(np.eye(2), np.array([[1.0], [2.0]])).tolist()
    [[1.0], [2.0]]
    """
    split = tuple(shlex.split(words) if isinstance(words, str) else map(str, words))
    if not any("{X}" in word for word in split):
        raise ValueError(f"the command must have {{X}}, for the file that it writes its answer to; got {words!r}")
    if shutil.which(split[0]) is None:
        raise ValueError(f"the command's program {split[0]!r} is not installed, or is not on the PATH")
    files = tuple(Path(each).resolve() for each in ([depends] if isinstance(depends, str | Path) else depends))
    for file in files:
        if not file.is_file():
            raise ValueError(f"the command depends on {file}, which is not a file")
    return Command(split, files, Path.cwd())


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    depends: tuple[Path, ...]
    folder: Path  # in which it runs

    @property
    def __name__(self) -> str:
        return " ".join(Path(word).name for word in self.words if not _PLACES.search(word)) or self.words[0]

    def version(self) -> str:
        return digest([self.words, *map(file_version, self.depends)])

    def __call__(self, A: NDArray, Y: NDArray, sparsity: float = math.nan, noise: float = 0.0) -> NDArray:
        if not isinstance(A, np.ndarray):
            raise TypeError("a command needs A as a matrix, and not as an operator")
        with tempfile.TemporaryDirectory(prefix="steinsense-") as folder:
            paths = {name: Path(folder, f"{name}.csv") for name in "AYX"}
            _write(paths["A"], A)
            _write(paths["Y"], Y)
            values = {**paths, "sparsity": sparsity, "noise": noise}
            words = [_PLACES.sub(lambda place: str(values[place[1]]), word) for word in self.words]
            code, printed = _run(words, self.folder)
            if code or not paths["X"].exists():
                how = f"ended with code {code}" if code else "wrote no {X}"
                raise RuntimeError(f"the command {how}: {printed.strip()[-_QUOTED_OUTPUT:]}")
            return _read(paths["X"], A.shape[1])


def _run(words: list[str], folder: Path) -> tuple[int, str]:
    """Its exit code and what it printed. If this process is told to stop, the program and its children stop too."""
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with _sigterm_as_an_exit(), subprocess.Popen(words, cwd=folder, text=True, errors="replace", **pipes) as program:
        try:
            printed = program.communicate()[0]
        except BaseException:
            with suppress(psutil.Error):
                for child in psutil.Process(program.pid).children(recursive=True):
                    child.kill()
            program.kill()
            raise
    return program.returncode, printed


@contextmanager
def _sigterm_as_an_exit() -> Iterator[None]:
    """By default Python dies of SIGTERM at once, and cleans nothing up. A caller's own handler is left alone."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def stop(number: int, _: object) -> None:
        raise Terminated(128 + number)

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _write(path: Path, values: NDArray) -> None:
    if np.iscomplexobj(values):
        np.savetxt(path, values, ",".join(["%.17g%+.17gi"] * values.shape[1]))
    else:
        np.savetxt(path, values, "%.17g", ",")


def _read(path: Path, rows: int) -> NDArray:
    """A header and row names, which R's write.csv adds unless it is told not to, are left out."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        lines = [line for line in csv.reader(file) if line]
    if len(lines) == rows + 1:
        first_column = 1 if lines[0][0] == "" else 0
        lines = [line[first_column:] for line in lines[1:]]
    values = np.array([[_number(cell) for cell in line] for line in lines])
    return values if values.imag.any() else values.real


def _number(cell: str) -> complex:
    """As R, MATLAB or Julia spell it."""
    text = cell.replace(" ", "")
    return math.nan if text == "NA" else complex(re.sub(r"(i|im)$", "j", text))
