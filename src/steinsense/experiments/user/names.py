"""The names of an experiment's method, signal and matrix, as the tables have them."""

import re
import reprlib
from functools import partial
from pathlib import Path
from typing import Any

from steinsense.data.signals import REAL_SIGNAL, SYNTHETIC_SIGNALS
from steinsense.experiments.experiment import digest
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.methods import METHODS, OWN, WITH_DENOISER
from steinsense.experiments.versions import file_version
from steinsense.files.formats.envi import files_of

from .in_file import FUNCTION_IN_FILE
from .sources import check_defines, source_version

ROLES = ("method", "signal", "matrix")
WAVELET_OF = re.compile(r"(.+)(, wavelet band ([1-3]), subband ([0-2]))")  # a cube's file, as a panel's `wavelet` asks
_BUILT_IN = {"method": [*METHODS], "signal": [*SYNTHETIC_SIGNALS], "matrix": [*MATRICES]}


def is_built_in(role: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return value in _BUILT_IN[role] or (role == "signal" and bool(re.fullmatch(REAL_SIGNAL, value)))


def name_of(role: str, value: Any) -> str:
    """It holds no folder, so a function has one name however it is given."""
    if is_built_in(role, value):
        return value
    if callable(value):
        return OWN + function_name(value)
    if isinstance(value, str) and role == "method" and value.startswith(WITH_DENOISER):
        return OWN + WITH_DENOISER + Path(value.removeprefix(WITH_DENOISER)).name
    if isinstance(value, str) and (cube := WAVELET_OF.fullmatch(value)):
        return name_of(role, cube[1]) + cube[2]
    if isinstance(value, str | Path):
        is_function = FUNCTION_IN_FILE.fullmatch(str(value))
        return OWN + (Path(value) if is_function else _data_file(role, str(value))).name
    if role != "signal":
        raise TypeError(f"{role} must be a name or a function, not {type(value).__name__}")
    return OWN + "array"


def function_name(function: Any) -> str:
    """As in `my.py:solve`. A partial function has its arguments too."""
    if type(function).__name__ == "AMPMethod":  # whose module is slow to import
        return WITH_DENOISER + function_name(function.denoiser) + ", scalar" * (function.onsager == "scalar")
    if isinstance(function, partial):
        arguments = [*map(_short, function.args), *(f"{key}={_short(each)}" for key, each in function.keywords.items())]
        return f"{function_name(function.func)}({', '.join(arguments)})"
    name = getattr(function, "__name__", type(function).__name__)
    module = getattr(function, "__module__", None) or "__main__"
    return (
        name if module == "__main__" or module.startswith("steinsense.") else f"{module.rpartition('.')[2]}.py:{name}"
    )


def version_of(role: str, text: str) -> str:
    """Of what a config names, without running it. It is empty for what is built in."""
    if is_built_in(role, text):
        return ""
    if cube := WAVELET_OF.fullmatch(text):
        return digest([version_of(role, cube[1]), cube[2]])
    if named := FUNCTION_IN_FILE.fullmatch(text.removeprefix(WITH_DENOISER)):
        if not Path(named[1]).is_file():
            raise ValueError(f"{role} {text!r}: there is no file {named[1]} in the working folder")
        path = Path(named[1])
        check_defines(path, named[2])
        return digest([named[2], source_version(path, path.parent)])
    return digest([Path(text).name, *map(file_version, files_of(_data_file(role, text)))])


def _short(value: Any) -> str:
    """The same in every run of Python, so never with an address."""
    if callable(value):
        return function_name(value)
    text = reprlib.repr(value)
    return type(value).__name__ if " at 0x" in repr(value) or "\n" in text else text


def _data_file(role: str, text: str) -> Path:
    """As on the command line, FILE:NAME picks one of a file's arrays."""
    choices = _BUILT_IN[role]
    if role == "signal":
        for path in (Path(text), Path(text.rpartition(":")[0])):
            if path.is_file():
                return path
        choices = [*choices, "indian_pines_band<1-3>_subband<0-2>", "rnaseq_<accession>", "a file of data"]
    raise ValueError(f"{role} {text!r} is not one of {', '.join(choices)}, or FILE.py:FUNCTION")
