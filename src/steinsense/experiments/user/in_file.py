"""A function that is named as FILE.py:FUNCTION."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from steinsense.experiments.experiment import digest

from .sources import is_users_module

FUNCTION_IN_FILE = re.compile(r"(.+\.py):(\w+)")


class FunctionInFile:
    """It is loaded when it is first used, in whichever process that is.

    Like a script, it finds the modules that lie beside it. They are its own, so two folders can each have a helper.py.
    """

    def __init__(self, text: str) -> None:
        file, _, self.name = text.rpartition(":")
        self.path = Path(file).resolve()
        self._module: ModuleType | None = None
        self._neighbours = {path.stem for path in self.path.parent.iterdir()}
        self._imported: dict[str, ModuleType] = {}  # those of its neighbours

    def __reduce__(self) -> tuple[Any, ...]:
        return FunctionInFile, (f"{self.path}:{self.name}",)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        function = self.loaded()
        with self.with_its_own_modules():
            return function(*arguments, **keywords)

    def loaded(self) -> Callable[..., Any]:
        """The function itself."""
        if self._module is None:
            module = ModuleType(f"steinsense_own_{digest(str(self.path))}")
            module.__file__ = str(self.path)
            sys.modules[module.__name__] = module  # where dataclasses look for it
            with self.with_its_own_modules():
                exec(compile(self.path.read_bytes(), self.path, "exec"), vars(module))
            self._module = module
        return getattr(self._module, self.name)

    @contextmanager
    def with_its_own_modules(self) -> Iterator[None]:
        others = self._take_out_neighbours()
        sys.modules.update(self._imported)
        sys.path.insert(0, str(self.path.parent))
        dont_write_bytecode = sys.dont_write_bytecode
        sys.dont_write_bytecode = True  # cached bytecode can miss a quick edit
        try:
            yield
        finally:
            sys.dont_write_bytecode = dont_write_bytecode
            sys.path.remove(str(self.path.parent))
            self._imported = self._take_out_neighbours()
            sys.modules.update(others)

    def _take_out_neighbours(self) -> dict[str, ModuleType]:
        """Remove from the imported modules those of the user's that are named like something beside the file."""
        tops = [name for name in self._neighbours if name in sys.modules and is_users_module(sys.modules[name])]
        inside = tuple(f"{name}." for name in tops if hasattr(sys.modules[name], "__path__"))
        names = tops + ([name for name in sys.modules if name.startswith(inside)] if inside else [])
        return {name: sys.modules.pop(name) for name in names}
