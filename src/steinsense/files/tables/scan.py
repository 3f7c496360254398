"""A source as lines of text: all of them, and a sample to find the layout from."""

import codecs
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from charset_normalizer import from_bytes

from steinsense.files.unpack import Source

COMMENT = ("#", "!", "%", "//")

log = logging.getLogger(__name__)
# The first that can read the bytes is taken, since a table has too few words to tell code pages apart by.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
_SAMPLE = 20_000  # characters from each of a file's start, middle and end
_MIDDLE_LINES = 200
_LAST_LINES = 60
_LEAST_LINES = 6  # from each end, however long they are

Line = tuple[int, str]  # with its number


class Lines:
    """A text's lines, numbered from 1. They stay one run of UTF-8, which takes the least memory."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.starts = 1 + np.r_[-1, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")), len(text)]
        self.count = len(self.starts) - 1

    def __getitem__(self, number: int) -> str:
        return self.between(number, number).decode()

    def between(self, first: int, last: int) -> bytes:
        return self.text[self.starts[first - 1] : self.starts[last] - 1]


@dataclass(frozen=True)
class Text:
    name: str
    lines: Lines  # all of the file's
    first: int  # the numbers of the first and the last that are read, from 1
    last: int
    sample: list[Line]
    unbroken: int  # the sample has every line up to this one


def text_of(source: Source, encoding: str | None = None) -> bytes:
    """As UTF-8, with every line ended by a line feed alone, and without the zeros that pad it."""
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{source.name} is an old .xls workbook; save it as .xlsx or CSV")
    candidates = [encoding] if encoding else _ENCODINGS
    matches = from_bytes(source.data, cp_isolation=candidates, threshold=100, preemptive_behaviour=False)
    found = min(matches, key=lambda match: 0 if encoding else _ENCODINGS.index(match.encoding), default=None)
    if found is None:
        raise ValueError(f"{source.name} cannot be read as {encoding or 'text'}")
    if not (encoding or found.encoding.startswith("utf")):
        remedy = "If its labels look wrong, give the encoding."
        log.warning("%s is not UTF-8, and is read as %s. %s", source.name, found.encoding, remedy)
    text = source.data if found.encoding == "utf_8" else str(found).encode()
    del matches, found  # each holds a copy
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a").replace(b"\0", b"")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def scan(name: str, lines: Lines, wanted: tuple[int, int] | None, whole_until: int = 0) -> Text:
    """The sample is unbroken well past the line `whole_until`."""
    first, last = wanted or (1, lines.count)
    numbers = range(first, min(last, lines.count) + 1)
    if not numbers:
        raise ValueError(f"{name} holds no numbers, since it has no line {first}")

    def filled(numbers: Iterable[int]) -> Iterator[int]:
        return (at for at in numbers if lines[at].strip(' \t,;|"') and not lines[at].startswith(COMMENT))

    def enough(numbers: Iterable[int]) -> Iterator[int]:
        size = 0
        for count, at in enumerate(numbers):
            if size > _SAMPLE and count >= _LEAST_LINES:
                return
            size += len(lines[at])
            yield at

    unbroken = max(enough(filled(numbers[max(whole_until - first, 0) :])), default=numbers[-1])
    middle = numbers[:: len(numbers) // _MIDDLE_LINES + 1]
    middle = middle[:: 1 + sum(len(lines[at]) for at in middle) // (2 * _SAMPLE)]
    end = enough(islice(filled(reversed(numbers)), _LAST_LINES))
    later = {at for at in (*middle, *end) if lines[at].count('"') % 2 == 0}  # or the cell's other lines are missing
    sample = [(at, lines[at]) for at in sorted({*range(first, unbroken + 1), *later})]
    return Text(name, lines, first, numbers[-1], sample, unbroken)
