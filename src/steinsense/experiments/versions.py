"""Hashes of files, by which results notice an edit whatever the files' times say."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def file_version(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@cache
def code_version(*names: str) -> str:
    """A hash of those files and folders of this package, as in `code_version("plots", "experiments/tables.py")`.

    Snakemake sees an edit to a rule's script, but not to the modules that the script imports. So a rule has this hash
    in its parameters or its path. Finished trials depend on no such hash, but on their method's stated `arithmetic`.
    """
    paths: list[Path] = []
    for path in (_PACKAGE / name for name in names):
        paths += sorted([*path.rglob("*.py"), *path.rglob("*.html")]) if path.is_dir() else [path]
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()[:10]
