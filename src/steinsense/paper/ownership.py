"""Whether a file in the place of an output was made by this workflow, which replaces or deletes no other."""

import re
from collections.abc import Iterable
from pathlib import Path

# What every release has written near the start or the end of each kind of output.
_SIGNS = {
    ".pdf": rb"Root seed: [^;]*; Scale: ",
    ".png": rb"Root seed: [^;]*; Scale: ",
    ".html": rb"<title>SteinSense: the (figures|explorer)</title>",
    ".csv": rb"\A(.*,)?format\b|\Afirst,second,N,B,",
    ".tex": rb"\A\\begin\{tabular\}\{rrrlrrrrr\}",
    ".npz": rb"fingerprint\.npy",
    ".json": rb'\A\{\s*"panel": ',
    ".txt": rb"of this run's [\d,]+ trials",
    ".md": rb"\A## The transition is where theory puts it",
}
_EACH_END = 2**18  # bytes


def not_ours(outputs: Iterable[str]) -> list[str]:
    """Those of the files that exist, and are someone else's."""
    return sorted(str(path) for path in map(Path, outputs) if path.is_file() and not _is_ours(path))


def _is_ours(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(_EACH_END)
        file.seek(max(size - _EACH_END, len(start)))
        return not size or bool(re.search(_SIGNS[path.suffix], start + file.read()))
