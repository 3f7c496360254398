"""RNA-seq series from the Gene Expression Omnibus, and the GTEx table that stands in for them."""

import gzip
import logging
import re
from collections.abc import Mapping
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

from ..files.notes import hushed
from ..kernels.portable import log2
from ._download import Fetcher, OutOfReach, check_whole
from ._prepared import Prepared, fingerprint

GEO = "https://ftp.ncbi.nlm.nih.gov/geo"

log = logging.getLogger(__name__)
_TABLE = re.compile(r"(?!filelist\.txt).*\.(txt|tsv|csv|tab|counts?|xlsx|tar|zip)(\.(gz|bz2|xz))?", re.IGNORECASE)


def series_address(accession: str, server: str = GEO) -> str:
    return f"{server}/series/GSE{accession[3:-3]}nnn/{accession}"


def count_file(accession: str, fetcher: Fetcher, name: str | None = None, server: str = GEO) -> Path:
    """The series' count table: the file called `name`, or the only table that its record lists."""
    home = series_address(accession, server)
    at_hand = [path.name for path in local_tables(accession, fetcher, name)]
    if name and at_hand:
        return fetcher.fetch(at_hand[0], [f"{home}/suppl/{at_hand[0]}"], check_whole)
    record = f"{accession}_family.soft.gz"
    try:
        listed = _listed_files(fetcher.fetch(record, [f"{home}/soft/{record}"], _listed_files))
    except OutOfReach as error:
        listed = [f"{home}/suppl/{file}" for file in ([name] if name else at_hand)]
        if not listed:
            raise OutOfReach(f"{error} The count table from {home}/suppl/ would do as well.", error.why) from None
    addresses = {
        address.rsplit("/", 1)[-1]: re.sub(r"^(ftp|https?)://ftp\.ncbi\.nlm\.nih\.gov/geo", server, address)
        for address in listed
    }
    candidates = [file for file in addresses if _is_candidate(file, name)]
    if len(candidates) != 1:
        problem = "has several candidate files" if candidates else f"has no {name or 'table'} among its files"
        raise ValueError(
            f"{accession} {problem}: {', '.join(candidates or addresses) or 'none'}. "
            f"Name the one with the counts as `file` under rnaseq: {accession} in config/config.yaml."
        )
    return fetcher.fetch(candidates[0], [addresses[candidates[0]]], check_whole)


def local_tables(accession: str, fetcher: Fetcher, name: str | None) -> list[Path]:
    return [path for path in fetcher.local("*" if name else f"{accession}_*") if _is_candidate(path.name, name)]


def _is_candidate(file: str, name: str | None) -> bool:
    return file.removesuffix(".gz") == name.removesuffix(".gz") if name else bool(_TABLE.fullmatch(file))


def _listed_files(record: Path) -> list[str]:
    """From the series' own lines of a SOFT file. What follows them is about platforms and samples."""
    check_whole(record)
    with gzip.open(record, "rt", encoding="utf-8", errors="replace") as file:
        lines = dropwhile(lambda line: not line.startswith("^SERIES"), file)
        if next(lines, None) is None:
            raise ValueError("it is not the record of a GEO series")
        pairs = [line.partition("=") for line in takewhile(lambda line: not line.startswith("^"), lines)]
    return [value.strip() for key, _, value in pairs if key.strip() == "!Series_supplementary_file"]


def prepare_series(accession: str, path: Path, settings: Mapping[str, Any]) -> Prepared:
    """log2(count + 1). `settings` is the series' entry in the config."""
    from ._counts import read_counts

    options = {key: value for key, value in settings.items() if key not in ("file", "fingerprint")}
    counts = read_counts(path, **options).to_numpy(float)
    if counts.shape[1] < 3:
        raise ValueError(f"{path.name} has {counts.shape[1]} sample(s), and SteinSense needs at least 3")
    found, source = fingerprint(counts), f"GEO series {accession}"
    log.info("%s: %d genes, %d samples, fingerprint %s", path.name, *counts.shape, found)
    if settings.get("fingerprint", found) != found:
        log.warning("%s: the counts differ from the expected ones (%s)", path.name, settings["fingerprint"])
        source += ", changed since it was fingerprinted"
    return Prepared(log2(counts + 1), source, found)


def prepare_gtex(path: Path) -> Prepared:
    from ._counts import read_counts

    with hushed():  # about its samples being in the rows
        counts = read_counts(path).to_numpy(float).T
    return Prepared(log2(counts + 1), "GTEx v8 lung, chromosome 21", fingerprint(counts))
