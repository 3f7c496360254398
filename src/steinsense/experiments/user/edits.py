"""Hashes that change when a user's function does, so that no finished trial outlives the code that it ran."""

import ast
import contextlib
import hashlib
import inspect
import pickle
import sysconfig
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from steinsense.experiments.experiment import digest

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_OURS = Path(__file__).parents[1]


def file_version(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def meaning(tree: ast.AST) -> str:
    """The source without comments, docstrings or layout, which change no result."""
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, *_DEFINITIONS)) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return " ".join(f"{type(node).__name__}{_leaves(node)}" for node in ast.walk(tree))


def _leaves(node: ast.AST) -> list[object]:
    """A node's own values and the lengths of its lists. `ast.dump` would differ between Python versions."""
    return [_summary(value) for _, value in ast.iter_fields(node) if value is not None and value != []]


def _summary(value: object) -> object:
    if isinstance(value, list):
        return [_summary(item) for item in value]
    return type(value).__name__ if isinstance(value, ast.AST) else value


def source_version(path: Path, name: str | None = None) -> str:
    """Of a file that is not run: less the definitions that `name` can't reach, plus its imports that lie beside it."""
    tree = _parsed(path)
    if name is not None:
        bound = {getattr(node, key, None) for node in ast.walk(tree) for key in ("name", "asname", "id")}
        if not {name, "*"} & bound:
            raise ValueError(f"{path} defines no function {name}")
        kept = [node for node in tree.body if not isinstance(node, _DEFINITIONS)]
        while True:
            used = {name} | {node.id for top in kept for node in ast.walk(top) if isinstance(node, ast.Name)}
            if not (more := [node for node in tree.body if node not in kept and getattr(node, "name", "") in used]):
                break
            kept += more
        tree.body = [node for node in tree.body if node in kept]
    trees = [tree]
    seen = {path}
    for each in trees:  # which grows
        for file in _imported_files(each, path.parent):
            if file not in seen:
                seen.add(file)
                trees.append(_parsed(file))
    return digest([name, *map(meaning, trees)])


def _parsed(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None


def _imported_files(tree: ast.Module, folder: Path) -> list[Path]:
    names = [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.module]
    tops = [folder / name.partition(".")[0] for name in names]
    return [file for top in tops for file in (top.with_suffix(".py"), *sorted(top.rglob("*.py"))) if file.is_file()]


def function_version(function: Any) -> str:
    """Of a live function: its code and the values that it refers to, as far as they are the user's own."""
    return digest(_described(function, []))


def own_modules(functions: list[Any]) -> set[ModuleType]:
    """The user's modules that define them."""
    inner = [function.func if isinstance(function, partial) else function for function in functions if function]
    return {module for function in inner if (module := inspect.getmodule(function)) and _is_own(module)}


def _described(value: Any, enclosing: list[int]) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return repr(value)
    if id(value) in enclosing:
        return "itself"
    inner = partial(_described, enclosing=[*enclosing, id(value)])
    if isinstance(value, CodeType):
        return [value.co_code.hex(), value.co_names, inner(value.co_consts)]
    if isinstance(value, list | tuple):
        return list(map(inner, value))
    if isinstance(value, set | frozenset | dict):
        return sorted(map(inner, value.items() if isinstance(value, dict) else value), key=repr)
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return inner([value.__func__, value.__self__])
    if isinstance(value, ModuleType):
        file = getattr(value, "__file__", None) or ""
        return source_version(Path(file)) if file.endswith(".py") and _is_own(value) else value.__name__
    if isinstance(value, FunctionType) and (value.__closure__ or _is_own(value)):
        cells = []
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet bound
                cells.append(cell.cell_contents)
        names = _names(value.__code__) & set(value.__globals__) if _is_own(value) else ()
        used = {name: value.__globals__[name] for name in names}
        return inner([value.__code__, value.__defaults__, value.__kwdefaults__, cells, used])
    if isinstance(value, type) and _is_own(value):
        return inner(
            [value.__bases__, {key: item for key, item in vars(value).items() if key[:2] != "__" or callable(item)}]
        )
    if hasattr(value, "__wrapped__"):  # as by functools.cache or numba.njit
        return inner(value.__wrapped__)
    if _is_own(type(value)):
        return inner([type(value), getattr(value, "__dict__", None)])
    try:
        return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()
    except Exception:  # such as a lock or an open file, which hold no setting
        return type(value).__qualname__


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _is_own(value: Any) -> bool:
    """As opposed to installed. What a notebook defines has no file."""
    module = inspect.getmodule(value)
    if not (file := getattr(module, "__file__", None)):
        return module is None or module.__name__ == "__main__"
    installed = [str(_OURS), *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))]
    return "site-packages" not in file and not any(Path(file).is_relative_to(folder) for folder in installed)
