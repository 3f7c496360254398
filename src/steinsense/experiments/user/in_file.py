"""A function that is named as FILE.py:FUNCTION, and the plain hash of its sources that Snakemake needs."""

import ast
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import file_version

FUNCTION_IN_FILE = re.compile(r"(.+\.py):(\w+)")
_OURS = Path(__file__).parents[2]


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
        with self._with_its_own_modules():
            return function(*arguments, **keywords)

    def loaded(self) -> Callable[..., Any]:
        if self._module is None:
            module = ModuleType(f"steinsense_own_{digest(str(self.path))}")
            module.__file__ = str(self.path)
            sys.modules[module.__name__] = module  # where dataclasses look for it
            with self._with_its_own_modules():
                exec(compile(self.path.read_bytes(), self.path, "exec"), vars(module))
            self._module = module
        return getattr(self._module, self.name)

    @contextmanager
    def _with_its_own_modules(self) -> Iterator[None]:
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


def is_users_module(module: Any) -> bool:
    """As opposed to one that is installed, or that is the program itself."""
    attributes = getattr(module, "__dict__", {})
    place = attributes.get("__file__") or next(iter(attributes.get("__path__", ())), None)
    return isinstance(place, str) and attributes.get("__name__") != "__main__" and _is_users_file(place)


@cache
def _is_users_file(place: str) -> bool:
    installed = [str(_OURS), *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib", "scripts"))]
    return "site-packages" not in place and not any(Path(place).is_relative_to(folder) for folder in installed)


def source_version(path: Path, name: str) -> str:
    """A hash of the file, of the modules beside it that it imports, and of what a `command` depends on. None is run."""
    bound = {getattr(node, key, None) for node in ast.walk(_parsed(path)) for key in ("name", "asname", "id")}
    if not {name, "*"} & bound:
        raise ValueError(f"{path} defines no function {name}")
    files = [path]
    for file in files:  # which grows
        if file.suffix == ".py":
            files += sorted(set(_mentioned_files(_parsed(file), path.parent)) - set(files))
    return digest([name, *map(file_version, files)])


def _parsed(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None


def _mentioned_files(tree: ast.Module, folder: Path) -> list[Path]:
    modules = []
    paths = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
        elif isinstance(node, ast.keyword) and node.arg == "depends":  # of `command`
            texts = [each.value for each in ast.walk(node) if isinstance(each, ast.Constant)]
            paths += [Path(text) for text in texts if isinstance(text, str)]
    for module in modules:
        top = folder / module.partition(".")[0]
        paths += [top.with_suffix(".py"), *top.rglob("*.py")]
    return [path for path in paths if path.is_file()]
