"""An archive with one table of counts for each sample, as GEO's RAW files are."""

import logging
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from steinsense.files.labelled import Labelled, ReadOptions
from steinsense.files.unpack import Source

from .table import read_table

log = logging.getLogger(__name__)
_NOT_A_SAMPLE = re.compile(r"readme.*|filelist\.txt|.*\.(md|pdf|summary|bw|bigwig|bam)(\.gz)?", re.IGNORECASE)


def read_samples(path: Path, sources: list[Source], options: ReadOptions) -> Labelled:
    """Rows are matched by their ids, in the order of the first file."""
    samples: dict[str, Labelled] = {}
    for source in sources:
        name = PurePosixPath(source.name).name
        if _NOT_A_SAMPLE.fullmatch(name):
            log.warning("%s: left out %s, which is not a sample's counts", path, source.name)
            continue
        counts = read_table(source, replace(options, genes=True), one_sample=True)
        if counts.values.shape[1] != 1:
            raise ValueError(f"{path} has one file a sample, so name one count column, not {counts.values.shape[1]}")
        sample = re.sub(r"(\.(txt|tsv|csv|tab|counts?|xlsx|gz|bz2|xz))+$", "", name)
        samples[source.name if sample in samples else sample] = counts
    if not samples:
        raise ValueError(f"{path} holds no table of counts")
    first, model = next(iter(samples.items()))
    columns = []
    genes = _numbered(model)
    for name, counts in samples.items():
        places = _numbered(counts)
        if odd := sorted(genes.keys() ^ places.keys()):
            raise ValueError(f"{path}: {first} and {name} list different genes, such as {odd[0][0]!r}")
        columns.append(counts.values[[places[gene] for gene in genes], 0])
    return Labelled(np.column_stack(columns), model.rows, list(samples), model.corner)


def _numbered(counts: Labelled) -> dict[tuple[str, int], int]:
    """Each row by its id and by which repeat of that id it is."""
    seen: Counter[str] = Counter()
    places = {}
    for row, label in enumerate(counts.rows or [str(row + 1) for row in range(len(counts.values))]):
        places[label, seen[label]] = row
        seen[label] += 1
    return places
