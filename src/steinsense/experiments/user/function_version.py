"""A hash of a user's function as it is in memory, so that stored trials of other code are not taken for its own.

It covers the function's code, the plain values that the code reads, and in the same way the user's other functions,
classes and modules that it names. Of any other object it takes only the type. The replay in `sweep/replay.py` looks
for what that misses, such as a change to an installed package or to a file that the function opens.
"""

import dis
import hashlib
import importlib.util
import sys
import uuid
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from steinsense.experiments.experiment import digest

from .command import Command
from .in_file import FunctionInFile
from .sources import is_users_file, is_users_module, source_version

_SCALARS = (type(None), Number, str, bytes, range, slice, np.generic, np.dtype, PurePath, Enum)


def function_version(function: Any) -> str:
    """It is the same in every process, and wherever in its file the function stands."""
    if not isinstance(function, FunctionInFile):
        return _version(function)
    try:
        loaded = function.loaded()
    except (Exception, SystemExit):
        return ""  # its first trial will report that
    with function.with_its_own_modules():
        return _version(loaded)


def _version(function: Any) -> str:
    try:
        return digest(_Description().of(function))
    except RecursionError:  # it reads something too deeply nested to tell whether that has changed
        return uuid.uuid4().hex


class _Description:
    """Turns a value into nested lists of text."""

    def __init__(self) -> None:
        self._seen: dict[tuple[int, tuple[str, ...]], tuple[int, Any]] = {}  # which keeps each alive, and its id unique

    def of(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are those in the code that reads the value. Of a module, only the attributes among them count."""
        if isinstance(value, _SCALARS):
            return repr(value)
        if isinstance(value, set | frozenset):
            return sorted(repr(_Description().of(each, names)) for each in value)
        if isinstance(value, tuple):
            return [self.of(each, names) for each in value]
        key = id(value), names if isinstance(value, ModuleType) else ()
        if key in self._seen:
            return self._seen[key][0]
        self._seen[key] = len(self._seen), value
        return [type(value).__name__, [self.of(part, inner or names) for part, inner in _parts(value, names)]]


def _parts(value: Any, names: tuple[str, ...]) -> Iterator[tuple[Any, tuple[str, ...]]]:
    """What a value consists of, each with the names in the code that reads it, if that is the value's own."""
    if isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename):
        own_names = tuple(dict.fromkeys(name for code in _nested(value.__code__) for name in code.co_names))
        return ((part, own_names) for part in _parts_of_a_function(value))
    return ((part, ()) for part in _parts_of_anything_else(value, names))


def _parts_of_a_function(function: FunctionType) -> Iterator[Any]:
    yield function.__defaults__, function.__kwdefaults__, vars(function)
    variables = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a variable that has no value yet
            variables[name] = cell.cell_contents
    for code in _nested(function.__code__):
        constants = tuple(each for each in code.co_consts if not isinstance(each, CodeType))
        yield code.co_code, constants, code.co_names, code.co_varnames, code.co_exceptiontable
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            is_outer = step.opname == "LOAD_DEREF" and step.argval in function.__code__.co_freevars
            if is_outer or step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                value = variables.get(step.argval)
                is_only_added_to = isinstance(value, list | set) and _is_an_addition(steps[index + 1])  # as a log is
                yield None if is_only_added_to else value
            elif step.opname == "IMPORT_NAME":
                level, wanted = steps[index - 2].argval, steps[index - 1].argval
                yield _imported(step.argval, function.__globals__, wanted, level)


def _parts_of_anything_else(value: Any, names: tuple[str, ...]) -> Iterator[Any]:
    if isinstance(value, Command):
        yield value.version()
    elif isinstance(value, FunctionInFile):
        yield function_version(value)
    elif type(value).__module__ == "steinsense.amp":  # a method or a denoiser of ours, with its settings
        yield vars(value)
    elif isinstance(value, list):
        yield from value
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, np.ndarray) or type(value).__name__ in ("DataFrame", "Series"):
        array = np.asarray(value)
        contents = array.tolist() if array.dtype.hasobject else hashlib.sha256(array.tobytes()).digest()
        yield array.shape, array.dtype, contents
    elif isinstance(value, partial):
        yield value.func, value.args, value.keywords
    elif isinstance(value, MethodType):
        yield value.__func__, value.__self__
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, ModuleType):
        yield value.__name__
        if is_users_module(value):
            yield _module_version(value), {name: vars(value)[name] for name in names if name in vars(value)}
    elif isinstance(value, type) and _is_users_class(value):
        members = [pair for pair in vars(value).items() if not pair[0].startswith("__annotate")]  # type hints
        yield value.__bases__, {name: each for name, each in members if callable(each) or not name.startswith("__")}
    elif _is_users_class(type(value)) or isinstance(value, SimpleNamespace | Namespace):
        yield type(value), object.__getstate__(value)  # its attributes, or its slots
    elif callable(value) or isinstance(value, classmethod):  # of a library. A decorator keeps what it wraps.
        yield getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        yield getattr(value, "__wrapped__", None)


def _is_an_addition(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_METHOD", "LOAD_ATTR") and step.argval in ("add", "append", "extend")


def _nested(code: CodeType) -> list[CodeType]:
    """With that of the functions and comprehensions inside it."""
    return [code, *(inner for each in code.co_consts if isinstance(each, CodeType) for inner in _nested(each))]


def _imported(name: str, importer: dict[str, Any], wanted: Any, level: int) -> ModuleType | None:
    """What an import inside a function would give, if that is the user's."""
    with suppress(ImportError, ValueError):
        spec = None if level else importlib.util.find_spec(name.partition(".")[0])
        places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
        if level or any(Path(place).exists() and is_users_file(place) for place in places):
            return __import__(name, importer, None, wanted, level)
    return None


def _module_version(module: ModuleType) -> str:
    path = Path(vars(module).get("__file__") or "")
    if not path.is_file():
        return ""
    return source_version(path, path.parents[module.__name__.count(".") + (path.name == "__init__.py")])


def _is_users_class(kind: type) -> bool:
    return kind.__module__ == "__main__" or is_users_module(sys.modules.get(kind.__module__))
