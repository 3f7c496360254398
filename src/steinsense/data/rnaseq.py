"""From a table of RNA-seq counts to the signal of the paper's Figure 15, which is log2(1 + count)."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.files.notes import captured_notes
from steinsense.kernels.portable import log2

from .prepared import Prepared, fingerprint
from .soft import SeriesMetadata

log = logging.getLogger(__name__)

_NOT_FOR_THE_READER = ("file", "fingerprint", "transform")  # the other keys of a series go to `read_table_of_genes`
_FEWEST_SAMPLES = 3  # James-Stein shrinkage needs B ≥ 3
# No gene has 2³⁰ reads, so logarithms stay under 30. Counts, RPKM and TPM all have genes in the hundreds at least.
_LARGEST_LOGARITHM = 30
_SAYS_LOGARITHM = re.compile(r"\b(r?log(2|10|_2|cpm|arithm\w*)?|ln|vst|voom|variance.stabili\w+)\b", re.IGNORECASE)


def prepare_series(
    accession: str, path: Path, settings: Mapping[str, Any], metadata: SeriesMetadata | None = None
) -> Prepared:
    """Read a series' table, check it against what GEO says of the series, and transform it.

    `settings` is the series' entry in the config. `metadata` is None where the SOFT file is unavailable, and then only
    the values can show that the table does not hold counts.
    """
    from .counts import read_table_of_genes  # on first use, since it brings pandas

    options = {key: value for key, value in settings.items() if key not in _NOT_FOR_THE_READER}
    table = read_table_of_genes(path, **options)
    values = table.to_numpy(float)
    where = f"under rnaseq: {accession} in config/config.yaml"
    doubts = []
    transform = settings.get("transform")
    if transform is None and (reason := _why_not_counts(values, metadata)):
        doubts.append(
            f"{path.name} does not seem to hold counts: {reason}. "
            f"Set `transform: none` {where} to use its values as they are, or `transform: log2` for log2(1 + x)."
        )
    if metadata and "columns" not in settings and len(metadata.samples) not in (0, table.shape[1]):
        left_out = f" These were left out: {', '.join(unused)}." if (unused := table.attrs["unused"]) else ""
        doubts.append(
            f"{path.name} has {table.shape[1]} columns of numbers, and {accession} has {len(metadata.samples)} "
            f"samples. List the samples' columns as `columns` {where}. "
            f"It has: {', '.join(map(str, table.columns))}.{left_out}"
        )
    found = fingerprint(values)
    if doubts and settings.get("fingerprint") != found:  # or it is the very table that was asked for
        raise ValueError(" ".join(doubts))
    if table.shape[1] < _FEWEST_SAMPLES:
        raise ValueError(f"{path.name} has {table.shape[1]} sample(s), and SteinSense needs at least {_FEWEST_SAMPLES}")
    if transform == "log2" and values.min() < 0:
        raise ValueError(
            f"{path.name} has negative values, so log2(1 + x) can't be taken. Set `transform: none` {where}."
        )

    source = f"GEO series {accession}"
    log.info("%s: %d genes, %d samples, fingerprint %s", path.name, *values.shape, found)
    if settings.get("fingerprint", found) != found:
        log.warning("%s: the counts differ from the expected ones (%s)", path.name, settings["fingerprint"])
        source += ", changed since it was fingerprinted"
    if metadata is None and not {"fingerprint", "transform"} & set(settings):
        log.warning("%s is taken for counts, but its SOFT file is unavailable, so that was not checked", path.name)
        source += ", not checked against its SOFT file"
    if transform == "none":
        # Trials are stored under the fingerprint, and these are not those of the table's logarithm.
        return Prepared(values, f"{source}, not transformed", f"{found}-none")
    return Prepared(log2(values + 1), source, found)


def prepare_gtex(path: Path) -> Prepared:
    from .counts import read_counts  # on first use, since it brings pandas

    with captured_notes():  # about its samples being in the rows
        counts = read_counts(path).to_numpy(float).T
    return Prepared(log2(counts + 1), "GTEx v8 lung, chromosome 21", fingerprint(counts))


def _why_not_counts(values: NDArray, metadata: SeriesMetadata | None) -> str:
    """The evidence that the table is of a microarray or is already logarithmic, or an empty string.

    The values decide. A series' data processing often mentions a logarithm that was taken later, or for another file.
    """
    if metadata and metadata.is_microarray:
        return f'the series is a microarray ("{metadata.types[0]}")'
    if values.min() < 0:
        reason = "it has negative values, as logarithms do"
    elif values.max() < _LARGEST_LOGARITHM and (values != np.rint(values)).any():
        reason = f"its values are not whole numbers and the largest is {values.max():.3g}, as with logarithms"
    else:
        return ""
    statements = [text for text in metadata.data_processing if _SAYS_LOGARITHM.search(text)] if metadata else []
    if statements:
        reason += f', and GEO says of its data processing: "{statements[-1]}"'
    return reason
