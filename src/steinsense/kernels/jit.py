"""Compilation with a cache on disk that is safe to share and never stale."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from .tiles import VECTOR_BITS

_numba_config: Any = numba.config  # its settings are made at run time

_HERE = Path(__file__).parent


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit`, cached, without the interpreter lock, and with IEEE results (inf, nan) in place of exceptions."""
    return _compile(function, counts_references=True)


def compiled_entry(function: Callable[..., Any]) -> Any:
    """For a function that Python calls in a tight loop, and that makes and returns no array itself.

    Its arrays, and all views of them in what it calls, go without atomic reference counts.
    """
    return _compile(function, counts_references=False)


def bound(function: Any, arguments: tuple[Any, ...], later: tuple[Any, ...] = ()) -> Callable[..., Any]:
    """A compiled function with its first arguments given. `later` are examples of the rest.

    The types are looked up once, which for named tuples takes longer than a small iteration.
    """
    return partial(function.compile(tuple(map(function.typeof_pyval, (*arguments, *later)))), *arguments)


def _compile(function: Callable[..., Any], counts_references: bool) -> Any:
    folder = _cache_folder()
    previous = _numba_config.CACHE_DIR
    _numba_config.CACHE_DIR = folder or previous  # read once, at decoration
    try:
        options: dict[str, Any] = {"_nrt": counts_references, "no_cfunc_wrapper": True}
        dispatcher: Any = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)(function)
    finally:
        _numba_config.CACHE_DIR = previous
    if resolve := getattr(dispatcher, "get_call_template", None):
        # Numba would compile a function again for each constant that it is called with.
        dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(types.unliteral, args)), keywords)
        if folder:
            dispatcher.compile = partial(_compile_once, dispatcher, dispatcher.compile, folder)
            files = dispatcher._cache._cache_file
            files.load = partial(_in_turn, files.load, folder)
            files.save = partial(_in_turn, files.save, folder)
    return dispatcher


def _compile_once(dispatcher: Any, compile_for: Callable[[Any], Any], folder: str, signature: Any) -> Any:
    """A job waits for another only if that is compiling the same function for the same types."""
    if signature in dispatcher.overloads:
        return compile_for(signature)
    name = hashlib.sha256(f"{dispatcher.__module__}.{dispatcher.__name__}{signature}".encode()).hexdigest()[:16]
    # Numba's lock comes first, or two threads could each hold the one that the other needs.
    with global_compiler_lock, FileLock(Path(folder, f"{name}.lock"), is_singleton=True):
        return compile_for(signature)


def _in_turn(use_files: Callable[..., Any], folder: str, *arguments: Any) -> Any:
    """Numba numbers a function's cached files in an index, and two jobs at once could take the same number."""
    with FileLock(Path(folder, "lock"), is_singleton=True):
        try:
            return use_files(*arguments)
        except (EOFError, pickle.UnpicklingError):  # a crash or a full disk has cut a cached file short
            for path in Path(folder).glob("*/*.nb?"):
                path.unlink()
            return use_files(*arguments)


@cache
def _cache_folder() -> str | None:
    """A writable folder named after all the kernels' source and their vector width, or None.

    Numba checks only the file that defines a function, so it would miss an edit to a function that it calls.
    """
    sources = [path.read_bytes() for path in sorted(_HERE.parent.rglob("*.py"))]
    version = hashlib.sha256(b"".join(s for s in sources if b"@compiled" in s or b"llvmlite" in s)).hexdigest()
    name = f"kernels-{version[:12]}-{VECTOR_BITS}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), _HERE / "__pycache__", Path(user_cache) / "steinsense"):
        if parent is None:
            continue
        try:
            Path(parent, name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=Path(parent, name)).close()
        except OSError:
            continue
        return str(Path(parent, name))
    return None
