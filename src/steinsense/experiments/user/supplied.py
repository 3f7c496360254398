"""What an experiment's names stand for where they are not built in: real data, and a user's own functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from steinsense.checks import numeric_array
from steinsense.data.prepared import Prepared, fingerprint
from steinsense.experiments.methods import OWN
from steinsense.files.labelled import ReadOptions

from .function_version import function_version
from .in_file import FUNCTION_IN_FILE, FunctionInFile
from .names import is_built_in, name_of, version_of

Function = Callable[..., Any]


@dataclass(frozen=True)
class Supplied:
    data: Prepared | None = None
    method: Function | None = None
    signal: Function | None = None
    matrix: Function | None = None
    success: Function | None = None
    metrics: Mapping[str, Function] = field(default_factory=dict)
    label: str = ""  # in a comparison, where two methods may have one name

    @property
    def fingerprint(self) -> str:
        return self.data.fingerprint if self.data else ""

    @property
    def functions(self) -> list[Function]:
        return [each for each in (self.method, self.signal, self.matrix, self.success, *self.metrics.values()) if each]

    @cached_property
    def functions_version(self) -> list[str]:
        """Their hashes. Ask for these before the functions run, since that may change the values that they read."""
        return [function_version(function) for function in self.functions]

    @classmethod
    def of(cls, data: Prepared | None = None, **given: Any) -> "Supplied":
        """For each role a built-in name, a function or `file.py:name`. The signal may also be an array or a file."""
        functions: dict[str, Any] = {}
        for role, value in given.items():
            if is_built_in(role, value):
                continue
            if callable(value):
                functions[role] = value
            elif isinstance(value, str) and FUNCTION_IN_FILE.fullmatch(value):
                version_of(role, value)  # which says so if there is no such function
                functions[role] = FunctionInFile(value)
            else:
                data = _own_data(value, name_of(role, value))
        return cls(data, **functions)


NOTHING_SUPPLIED = Supplied()


def _own_data(value: Any, name: str) -> Prepared:
    from steinsense.files.read import read_array  # on first use, since it is slow to import

    given = read_array(str(value), "X", ReadOptions()).values if isinstance(value, str | Path) else value
    table = numeric_array("signal", given)
    if table.ndim == 0 or not table.any():
        raise ValueError("signal must be a table of numbers that are not all zero")
    table = table.reshape(-1, table.shape[-1] if table.ndim > 1 else 1)  # a cube's rows are its pixels
    table = np.ascontiguousarray(table, np.result_type(table, float))
    return Prepared(table, f"the user's data: {name.removeprefix(OWN)}", fingerprint(table.view(float)))
