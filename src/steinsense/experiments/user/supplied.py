"""What an experiment's names stand for where they are not built in: real data, and a user's own functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from steinsense.amp import AMPMethod
from steinsense.data.own import own_table
from steinsense.data.prepared import Prepared, fingerprint
from steinsense.experiments.methods import OWN, WITH_DENOISER
from steinsense.theory.denoiser import at_sparsity

from .function_version import function_version
from .in_file import FUNCTION_IN_FILE, FunctionInFile
from .names import WAVELET_OF, is_built_in, name_of, version_of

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

    def denoiser_at(self, sparsity: float) -> AMPMethod | None:
        """The method at that sparsity, if it is a denoiser."""
        if not isinstance(self.method, AMPMethod):
            return None
        given = self.method.denoiser
        if not isinstance(given, FunctionInFile):
            return replace(self.method, denoiser=at_sparsity(given, sparsity))
        denoiser = at_sparsity(given.loaded(), sparsity)
        if not hasattr(denoiser, "_at"):  # which is one of ours, and imports nothing
            denoiser = given.with_its_own_modules()(denoiser)
        return replace(self.method, denoiser=denoiser)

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
                function = FunctionInFile(value.removeprefix(WITH_DENOISER))
                functions[role] = AMPMethod(function) if value.startswith(WITH_DENOISER) else function
            else:
                data = _own_data(value, name_of(role, value))
        return cls(data, **functions)


NOTHING_SUPPLIED = Supplied()


def _own_data(value: Any, name: str) -> Prepared:
    cube = WAVELET_OF.fullmatch(value) if isinstance(value, str) else None
    table = own_table(cube[1], (int(cube[3]), int(cube[4]))) if cube else own_table(value)
    return Prepared(table, f"the user's data: {name.removeprefix(OWN)}", fingerprint(table.view(float)))
