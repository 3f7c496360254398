"""What an experiment's names stand for where they are not built in: real data, and a user's own functions."""

import importlib.util
import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from steinsense.data._prepared import Prepared, fingerprint
from steinsense.data._signals import REAL_SIGNAL, SYNTHETIC_SIGNALS
from steinsense.experiments.experiment import digest
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.methods import METHODS, OWN

from .edits import file_version, function_version, source_version

Function = Callable[..., Any]
ROLES = ("method", "signal", "matrix")
_BUILT_IN = {"method": [*METHODS], "signal": [*SYNTHETIC_SIGNALS], "matrix": [*MATRICES]}
_FUNCTION = re.compile(r"(.+\.py):(\w+)")


@dataclass(frozen=True)
class Supplied:
    data: Prepared | None = None
    method: Function | None = None
    signal: Function | None = None
    matrix: Function | None = None
    version: str = ""  # changes with any of the functions

    @property
    def fingerprint(self) -> str:
        return self.data.fingerprint if self.data else ""

    @classmethod
    def of(cls, data: Prepared | None = None, **given: Any) -> "Supplied":
        """For each role a built-in name, a function or `file.py:name`; for the signal also an array or a file."""
        functions: dict[str, Any] = {}
        versions = []
        for role, value in given.items():
            if is_built_in(role, value):
                continue
            if callable(value):
                functions[role] = value
                versions.append(function_version(value))
            elif isinstance(value, str) and _FUNCTION.fullmatch(value):
                functions[role] = _InFile(value)
                versions.append(version_of(role, value))
            else:
                data = _own_data(value, name_of(role, value))
        return cls(data, **functions, version=digest(versions) if versions else "")


NOTHING_SUPPLIED = Supplied()


def is_built_in(role: str, value: Any) -> bool:
    return isinstance(value, str) and (
        value in _BUILT_IN[role] or (role == "signal" and bool(re.fullmatch(REAL_SIGNAL, value)))
    )


def name_of(role: str, value: Any) -> str:
    """As the tables have it. It holds no folder, so a function has one name however it is given."""
    if is_built_in(role, value):
        return value
    if callable(value):
        while isinstance(value, partial):
            value = value.func
        name = getattr(value, "__name__", type(value).__name__)
        module = getattr(value, "__module__", None) or "__main__"
        return OWN + (name if module == "__main__" else f"{module.rpartition('.')[2]}.py:{name}")
    if isinstance(value, str | Path):
        return OWN + Path(value).name if _FUNCTION.fullmatch(str(value)) else OWN + _data_file(role, str(value)).name
    if role != "signal":
        raise TypeError(f"{role} must be a name or a function, not {type(value).__name__}")
    return OWN + "array"


def version_of(role: str, text: str) -> str:
    """Of what a config names, without running it. Empty for what is built in."""
    if is_built_in(role, text):
        return ""
    if named := _FUNCTION.fullmatch(text):
        if not Path(named[1]).is_file():
            raise ValueError(f"{role} {text!r}: there is no file {named[1]} in the working folder")
        return source_version(Path(named[1]), named[2])
    return digest([file_version(_data_file(role, text)), Path(text).name])


def _data_file(role: str, text: str) -> Path:
    """As for the command line, FILE:NAME picks one of a file's arrays."""
    for path in (Path(text), Path(text.rpartition(":")[0])) if role == "signal" else ():
        if path.is_file():
            return path
    others = ", indian_pines_band<1-3>_subband<0-2>, rnaseq_<accession>, a file of data" * (role == "signal")
    raise ValueError(f"{role} {text!r} is not one of {', '.join(_BUILT_IN[role])}{others}, or FILE.py:FUNCTION")


def _own_data(value: Any, name: str) -> Prepared:
    from steinsense.checks import numeric_array
    from steinsense.files.labelled import ReadOptions
    from steinsense.files.read import read_array

    given = read_array(str(value), "X", ReadOptions()).values if isinstance(value, str | Path) else value
    table = numeric_array("signal", given)
    if table.dtype.kind == "c" or table.ndim == 0 or not table.any():
        raise ValueError("signal must be a table of real numbers that are not all zero")
    table = table.reshape(-1, table.shape[-1] if table.ndim > 1 else 1).astype(float)  # a cube's rows are its pixels
    return Prepared(np.ascontiguousarray(table), f"the user's data: {name.removeprefix(OWN)}", fingerprint(table))


class _InFile:
    """A function that is loaded when it is first used, in whichever process that is."""

    def __init__(self, text: str) -> None:
        file, _, self.name = text.rpartition(":")
        self.path = Path(file).resolve()

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.loaded()(*arguments, **keywords)

    def loaded(self) -> Function:
        source = self.path.read_bytes()
        if (key := f"steinsense_own_{digest([str(self.path), source.hex()])}") not in sys.modules:
            spec = importlib.util.spec_from_file_location(key, self.path)
            assert spec is not None
            sys.path.insert(0, str(self.path.parent))  # as for a script, so that it finds the modules beside it
            sys.modules[key] = module = importlib.util.module_from_spec(spec)
            try:
                exec(compile(source, self.path, "exec"), vars(module))  # cached bytecode can miss a quick edit
            except BaseException:
                del sys.modules[key]
                raise
        return getattr(sys.modules[key], self.name)


def takes_sparsity(method: Function) -> bool:
    function = method.loaded() if isinstance(method, _InFile) else method
    try:
        return "sparsity" in inspect.signature(function).parameters
    except ValueError:  # compiled functions may have no signature
        return False
