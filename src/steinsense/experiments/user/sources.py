"""A user's own source files: which they are, and hashes of them. Nothing here runs any of them."""

import ast
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import file_version

_OURS = Path(__file__).parents[2]


def is_users_module(module: Any) -> bool:
    """As opposed to one that is installed, or that is the program itself."""
    attributes = getattr(module, "__dict__", {})
    place = attributes.get("__file__") or next(iter(attributes.get("__path__", ())), None)
    return isinstance(place, str) and attributes.get("__name__") != "__main__" and is_users_file(place)


@cache
def is_users_file(place: str) -> bool:
    """A notebook's cell counts as a file of the user's."""
    installed = [str(_OURS), *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib", "scripts"))]
    is_installed = "site-packages" in place or any(Path(place).is_relative_to(folder) for folder in installed)
    return not (is_installed or place.startswith("<frozen"))


def check_defines(path: Path, name: str) -> None:
    bound = {getattr(node, key, None) for node in ast.walk(_parsed(path)) for key in ("name", "asname", "id")}
    if not {name, "*"} & bound:
        raise ValueError(f"{path} defines no function {name}")


def source_version(path: Path, folder: Path) -> str:
    """A hash of the file, of the modules in `folder` that it imports, and of what a `command` in it depends on.

    Comments and layout do not count.
    """
    files = [path]
    versions = []
    for file in files:  # which grows
        if file.suffix == ".py":
            tree = _parsed(file)
            versions.append(ast.dump(tree))
            files += sorted(set(_mentioned_files(tree, folder)) - set(files))
        else:
            versions.append(file_version(file))
    return digest(versions)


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
