"""Where earlier releases kept their classes. A pickle names a class by its module, so those names must still import."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# Each old module, and the module that now holds what was pickled from it.
_OLD_NAMES = {
    "steinsense._diagram": "steinsense.studies.diagram",
    "steinsense._prediction": "steinsense.recovery.prediction",
    "steinsense._recover": "steinsense.recovery.result",
    "steinsense._regressor": "steinsense.recovery.regressor",
    "steinsense._result": "steinsense.recovery.result",
    "steinsense.data._prepared": "steinsense.data.prepared",
}


def register_old_names() -> None:
    """Put a stand-in for each old module among the imported ones. It imports the new one only when it is used."""
    for old, new in _OLD_NAMES.items():
        stand_in = ModuleType(old)
        vars(stand_in)["__getattr__"] = partial(_forwarded, new)
        sys.modules.setdefault(old, stand_in)


def _forwarded(module: str, name: str) -> Any:
    if name.startswith("_"):  # tools such as `inspect` ask every module for `__file__`
        raise AttributeError(name)
    return getattr(import_module(module), name)
