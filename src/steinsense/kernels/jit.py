"""Compilation with a cache on disk that is safe to share and never stale."""

import contextlib
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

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
        internals: dict[str, Any] = {"_nrt": counts_references, "no_cfunc_wrapper": True}
        dispatcher: Any = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **internals)(function)
    finally:
        _numba_config.CACHE_DIR = previous
    if resolve := getattr(dispatcher, "get_call_template", None):
        # Numba would compile a function again for each constant that it is called with.
        dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(types.unliteral, args)), keywords)
    store = getattr(dispatcher, "_cache", None)
    if type(store) is FunctionCache and type(store._cache_file) is IndexDataCacheFile:
        store.__class__ = _QuickCache
        store._cache_file.__class__ = _FilesByKey
        # Numba would add a subfolder for each path of the source, so that a copy had to compile everything again.
        store._cache_file._cache_path = folder
    return dispatcher


class _QuickCache(FunctionCache):
    """Loads compiled code without first importing all of Numba's compiler, which takes a third of a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


class _FilesByKey(IndexDataCacheFile):
    """Names each cached file after what it holds, and needs no index.

    Numba numbers them in an index. Two jobs that compile one function for different precisions or processors at the
    same moment can then take the same number, and leave the index pointing at the other's code.
    """

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only a recompilation
            payload = self._dump(data)
            with self._open_for_write(self._data_path(self._name(key))) as file:  # by atomic rename
                file.write(hashlib.sha256(payload).digest() + payload)

    def load(self, key: Any) -> Any:
        """None for a file that is missing or damaged, which is then compiled and written again."""
        try:
            stored = Path(self._data_path(self._name(key))).read_bytes()
        except OSError:
            return None
        checksum = stored[:32]
        payload = stored[32:]
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None

    def _name(self, key: Any) -> str:
        identity = repr((key, self._source_stamp, self._version)).encode()
        return self._data_name(int(hashlib.sha256(identity).hexdigest()[:16], 16))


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
