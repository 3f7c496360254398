"""Whether a file in the place of an output was made by this workflow, which replaces or deletes no other."""

import re
from collections.abc import Iterable
from pathlib import Path

# What every release has written near the start or the end of each kind of output.
_SIGNS = {
    ".pdf": rb"Root seed: [^;]*; Scale: ",
    ".png": rb"Root seed: [^;]*; Scale: ",
    ".html": rb"<title>SteinSense: the figures</title>",
    ".csv": rb"\A(.*,)?format\b|\Afirst,second,N,B,",
    ".tex": rb"\A\\begin\{tabular\}\{rrrlrrrrr\}",
    ".npz": rb"fingerprint\.npy",
    ".json": rb'\A\{\s*"panel": ',
    ".txt": rb"of this run's [\d,]+ trials",
    ".md": rb"\A## The transition is where theory puts it",
}
_EACH_END = 2**18  # bytes


def refuse_to_overwrite(outputs: Iterable[str]) -> None:
    """Raise ValueError if one of those files exists and is someone else's."""
    foreign = [str(path) for path in map(Path, outputs) if path.is_file() and not _is_ours(path)]
    if foreign:
        raise ValueError(
            f"The workflow did not make {', '.join(sorted(foreign))}, and so will not overwrite that. "
            "Move it, or run the workflow in another folder."
        )


def _is_ours(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(_EACH_END)
        file.seek(max(size - _EACH_END, len(start)))
        return not size or bool(re.search(_SIGNS[path.suffix], start + file.read()))
