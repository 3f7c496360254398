"""A source as lines of text: a sample of them to find the layout from, and all of them in blocks."""

import codecs
import io
import logging
import re
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from steinsense.files.unpack import Source

COMMENT = ("#", "!", "%", "//")

log = logging.getLogger(__name__)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OPENING = 4000  # bytes
_BLOCK = 2**20  # characters
_SAMPLE = 20_000  # characters from each of a file's start, middle and end
_ALL_LINES = (1, sys.maxsize)
_LAST_LINES = 60
_LEAST_LINES = 6  # from each end, however long they are

Line = tuple[int, str]  # with its number


@dataclass(frozen=True)
class Text:
    source: Source
    encoding: str
    sample: list[Line]
    unbroken: int  # the sample has every line up to this one
    count: int  # the number of its last line
    characters: int
    ends_whole: bool  # with a line break
    lines: tuple[int, int]  # the first and the last that are read
    whole_until: int  # the sample was asked to have every line up to this one

    def sampled_from(self, line: int) -> "Text":
        """With a sample that is unbroken well past that line."""
        return _scan(self.source, self.encoding, self.lines, line)

    def blocks(self, wanted: tuple[int, int] = _ALL_LINES) -> Iterator[tuple[int, list[str]]]:
        """Each block's first line number, and its lines."""
        return ((first, lines) for first, lines, _ in _blocks(self.source, self.encoding, wanted))


def opening(source: Source) -> str:
    """Its first lines, or nothing if it is not text."""
    if source.read(4) in (b"PAR1", b"PK\x03\x04"):
        return ""
    return whole_text(source, _OPENING)


def whole_text(source: Source, most_bytes: int = -1) -> str:
    text = source.read(most_bytes).decode(_marked_encoding(source) or "utf-8", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")


def scan(source: Source, encoding: str | None, lines: tuple[int, int] | None = None) -> Text:
    name = source.name
    marked = encoding or _marked_encoding(source)
    lines = lines or _ALL_LINES
    try:
        return _scan(source, marked or "utf-8", lines)
    except (UnicodeError, LookupError) as error:
        if marked:
            raise ValueError(f"{name} cannot be read as {marked}: {error}") from error
    log.warning("%s is not UTF-8; its labels are read as Windows-1252. If they look wrong, give the encoding.", name)
    return _scan(source, "windows-1252", lines)


def _scan(source: Source, encoding: str, wanted: tuple[int, int], whole_until: int = 0) -> Text:
    head: list[Line] = []
    middle: list[Line] = []
    tail: deque[Line] = deque(maxlen=_LAST_LINES)
    size = filled = count = characters = 0
    ends_whole = True
    for first, lines, ends_whole in _blocks(source, encoding, wanted):  # noqa: B007 (the last block's is wanted)
        count = first + len(lines) - 1
        characters = characters + sum(map(len, lines)) + len(lines)
        for number, line in enumerate(lines, first):
            if size > _SAMPLE and filled >= _LEAST_LINES:
                break
            head.append((number, line))
            if number >= whole_until and _is_filled(line) and not line.startswith(COMMENT):
                size = size + len(line)
                filled = filled + 1
        step = len(lines) // (200 if first == wanted[0] else 4) + 1
        middle += [(first + at, lines[at]) for at in range(0, len(lines), step)]
        middle = middle[:: 1 + sum(len(line) for _, line in middle) // (2 * _SAMPLE)]
        ending = ((first + at, lines[at]) for at in reversed(range(len(lines))) if _is_filled(lines[at]))
        tail.extend(sorted(islice(ending, _LAST_LINES)))
    while len(tail) > _LEAST_LINES and sum(len(line) for _, line in tail) > _SAMPLE:
        tail.popleft()
    if not head:
        raise ValueError(f"{source.name} holds no numbers, since it has no line {wanted[0]}")
    unbroken = head[-1][0]
    later = {line for line in (*middle, *tail) if line[1].count('"') % 2 == 0}  # or the cell's other lines are missing
    sample = sorted({*head, *later})
    return Text(source, encoding, sample, unbroken, count, characters, ends_whole, wanted, whole_until)


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;|"'))


def _blocks(source: Source, encoding: str, wanted: tuple[int, int]) -> Iterator[tuple[int, list[str], bool]]:
    """Each block's first line number, its lines, and whether the last of them was ended."""
    first = 1
    with source.open() as stream:
        text = io.TextIOWrapper(stream, encoding, "replace" if encoding == "windows-1252" else "strict")  # type: ignore[type-var]
        while first <= wanted[1] and (block := text.read(_BLOCK)):
            block += text.readline()
            for _ in range(100 * ('"' in block and block.count('"') % 2)):  # a quoted cell may run over lines
                block += (line := text.readline())
                if line.count('"') % 2:
                    break
            lines = block.lstrip("\ufeff").rstrip("\x1a").replace("\0", " ").split("\n")
            is_whole = not lines[-1]
            count = len(lines) - is_whole
            skipped = max(wanted[0] - first, 0)
            if kept := lines[skipped : min(count, wanted[1] + 1 - first)]:
                yield first + skipped, kept, is_whole
            first += count


def _marked_encoding(source: Source) -> str | None:
    start = source.read(2000)
    marked = next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), None)
    if marked or b"\0" not in start:
        return marked
    # UTF-16 with no mark has a zero in every other byte
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if abs(even - odd) < len(start) / 4:
        if not re.search(rb"[\x01-\x08\x0e-\x19]", start) and b"\n" in start:  # some instruments pad a title with zeros
            return None
        kind = "an old .xls workbook; save it as .xlsx or CSV" if start.startswith(b"\xd0\xcf") else "not a text table"
        raise ValueError(f"{source.name} is {kind}")
    return "utf-16-be" if even > odd else "utf-16-le"
