"""Octave's text files. No library reads their headers, so this does, and NumPy reads the numbers."""

import math
import re
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape, check_size

_NUMERIC = re.compile(
    r"(float |u?int\d+ )?(sparse )?(complex |bool )?(diagonal |permutation )?(matrix|scalar)|bool|(double_)?range"
)


def is_octave(start: str) -> bool:
    return re.match(r"(\s*#[^\n]*\n)*?\s*# name: [^\n]*\n+# type: ", start) is not None


def octave_entries(file: str, text: str, limit: int) -> Entries:
    entries: dict[str, Entry] = {}
    parents: list[list[Any]] = []  # the name of each open struct or cell, how many items it still has, and has had
    for section in re.split(r"(?m)^# name: ", text)[1:]:
        name, _, rest = section.partition("\n")
        about = dict(re.findall(r"(?m)^# (\w+): (.*?)\s*$", rest))
        kind = about.get("type", "").removeprefix("global ")
        body = re.sub(r"(?m)^#.*$", "", rest)
        while parents and not parents[-1][1]:
            parents.pop()
        if parents:
            parent = parents[-1]
            parent[1:] = parent[1] - 1, parent[2] + 1
            name = f"{parent[0]}/{parent[2] if name == '<cell-element>' else name}"
        shape = _shape(about, body)
        if kind.endswith("struct") or kind == "cell":
            parents.append([name, int(about["length"]) if kind != "cell" else math.prod(shape), 0])
        elif _NUMERIC.fullmatch(kind):
            entries[name] = Entry(
                (2,) if kind.endswith("range") else shape, partial(_load, file, limit, kind, about, shape, body)
            )
    return entries


def _shape(about: dict[str, str], body: str) -> tuple[int, ...]:
    if "ndims" in about:
        return tuple(map(int, body.split(None, int(about["ndims"]))[: int(about["ndims"])]))
    return int(about.get("rows", about.get("size", 1))), int(about.get("columns", about.get("size", 1)))


def _load(name: str, limit: int, kind: str, about: dict[str, str], shape: tuple[int, ...], body: str) -> Any:
    width = 2 if "complex" in kind else 1
    numbers = np.array(body.translate(str.maketrans("(),", "   ")).replace("NA", "nan").split(), float)

    def taken(count: int, skip: int = 0) -> NDArray:
        if len(numbers) - skip != count:
            raise ValueError(
                f"{name} is damaged or cut off: it declares {count:,} numbers and has {len(numbers) - skip:,}"
            )
        return numbers[skip:]

    def values(parts: NDArray) -> NDArray:
        return np.ascontiguousarray(parts).view(complex if width == 2 else float).ravel()

    if kind.endswith("range"):
        first, last, step = numbers[:3]
        check_size(name, 8 * (count := math.floor((last - first) / step + 1e-10) + 1), limit)
        return (first + step * np.arange(count))[None]
    if re.search("sparse|diagonal|permutation", kind):
        check_size(name, 8 * max(shape), limit)
        if "diagonal" in kind:
            return scipy.sparse.diags_array(values(taken(min(shape) * width)), shape=shape).tocsr()
        if "permutation" in kind:
            places = taken(shape[0]).astype(int) - 1, np.arange(shape[0])
            return scipy.sparse.csr_array(
                (np.ones(shape[0]), places[:: -1 if about.get("orient") == "r" else 1]), shape
            )
        triplets = taken(int(about["nnz"]) * (2 + width)).reshape(-1, 2 + width)
        return scipy.sparse.csr_array((values(triplets[:, 2:]), tuple(triplets[:, :2].T.astype(int) - 1)), shape)
    check_shape(name, shape, 8 * width, limit)
    is_flat = "ndims" in about  # then column by column, and otherwise row by row
    return values(taken(math.prod(shape) * width, len(shape) * is_flat)).reshape(shape, order="F" if is_flat else "C")
