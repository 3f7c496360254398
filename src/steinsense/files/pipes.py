"""Pipes and `-`. A pipe can be read only once and never sought in, so it passes through a temporary file."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

from .limits import ARRAY_LIMIT, TABLE_LIMIT, check_size

_CHUNK = 2**20


@contextmanager
def as_file(argument: str, limit: int | None) -> Iterator[str]:
    """The argument itself, or the path of a copy of what it streams. `-:NAME` keeps its name."""
    is_standard = argument.partition(":")[0] == "-"
    path = Path(argument)
    if not (is_standard or (path.exists() and not path.is_file() and not path.is_dir())):
        yield argument
        return
    if is_standard and sys.stdin.isatty():
        raise ValueError("- stands for standard input, and nothing is piped to it")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "stdin" if is_standard else path.name)
        size = 0
        with nullcontext(sys.stdin.buffer) if is_standard else path.open("rb") as stream, copy.open("wb") as file:
            while chunk := stream.read(_CHUNK):
                limit = limit or (ARRAY_LIMIT if b"\0" in chunk else TABLE_LIMIT)
                check_size(copy.name, size := size + len(chunk), limit)
                file.write(chunk)
        try:
            yield f"{copy}{argument[1:] * is_standard}"
        except ValueError as error:
            raise ValueError(str(error).replace(f"{copy}", "-" if is_standard else argument)) from error


@contextmanager
def output_file(path: Path, suffix: str) -> Iterator[Path]:
    """The path itself, or for `-` a file of that format, which goes to standard output once it is whole."""
    if str(path) != "-":
        yield path
        return
    if suffix != ".csv" and sys.stdout.isatty():
        raise ValueError("- stands for standard output, which is a terminal here and can't take a binary file")
    output = sys.stdout
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(sys.stderr):
        yield (copy := Path(folder, f"stdout{suffix}"))
        with copy.open("rb") as file:
            shutil.copyfileobj(file, output.buffer)
        output.flush()
