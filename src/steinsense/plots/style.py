"""One look for every figure, and saving that gives the same bytes each time."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from steinsense.files.atomic import atomic

from .labels import seeds_in_words

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
GREY = "#666666"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
# From no success to all. It is pale, to lie behind lines.
SUCCESS_COLOURS = LinearSegmentedColormap.from_list("success", ["#F2A05E", "#D6D0C8", "#6DB8E6"])
PALE_SUCCESS_COLOURS = LinearSegmentedColormap.from_list("pale success", ["#FAD9BF", "#EBE8E4", "#C2E1F5"])

# All lengths are in inches.
AXES_LEFT = 0.7  # from the left edge of a cell of the page
AXES_WIDTH = 3.8
PANEL_WIDTH = 4.7
_TEXT_MARGIN = 0.25
_CAPTION_LINE_HEIGHT = 0.17
_CAPTION_CHARACTERS_AN_INCH = 14.5
_MOST_COLUMNS = 3

_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#EEEEEE",
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,  # TrueType: many publishers refuse the default, Type 3
    "svg.hashsalt": "steinsense",  # or the ids in an SVG would be random
}


class Output(NamedTuple):
    paths: Sequence[str | Path]  # each suffix chooses a format
    about: Mapping[str, object] = {}  # for the files' metadata: no date and no machine, so that reruns are identical
    dpi: int = 150


class Page:
    """A grid of cells above a caption. Axes are placed by hand: automatic layout would double the drawing time."""

    def __init__(self, cells: int, cell_size: tuple[float, float], caption: str, columns: int | None) -> None:
        self.columns = columns or (2 if cells == 4 else min(cells, _MOST_COLUMNS))
        self.cell_width, self.cell_height = cell_size
        self.width = self.columns * self.cell_width
        self.height = math.ceil(cells / self.columns) * self.cell_height
        lines = textwrap.wrap(caption, int((self.width - 2 * _TEXT_MARGIN) * _CAPTION_CHARACTERS_AN_INCH))
        if lines:
            self.height += _CAPTION_LINE_HEIGHT * len(lines) + 0.2
        self.figure = Figure(figsize=(self.width, self.height))
        if lines:
            place = _TEXT_MARGIN / self.width, 0.12 / self.height
            self.figure.text(*place, "\n".join(lines), va="bottom", linespacing=1.4, parse_math=False)

    def axes(self, cell: int, *, top: float, height: float, left: float = AXES_LEFT, width: float = AXES_WIDTH) -> Axes:
        """`left` and `top` are measured from the cell's corner."""
        x, y = self._place(cell, left, top + height)
        return self.figure.add_axes((x, y, width / self.width, height / self.height))

    def text(self, cell: int, left: float, top: float, text: str, **style: Any) -> None:
        style.setdefault("va", "top")
        self.figure.text(*self._place(cell, left, top), text, parse_math=False, **style)

    def heading(self, cell: int, title: str, about: str = "") -> None:
        """A user's long names get smaller type, and are never cut."""
        room = self.cell_width - 0.3
        longest_line = max(map(len, about.splitlines()), default=1)
        self.text(cell, _TEXT_MARGIN, 0.1, title, size=min(9.5, 112 * room / len(title)), weight="bold")
        size = min(7.5, 135 * room / longest_line)
        self.text(cell, _TEXT_MARGIN, 0.3, about, size=size, color="#333333", linespacing=1.25)

    def _place(self, cell: int, left: float, top: float) -> tuple[float, float]:
        row, column = divmod(cell, self.columns)
        x = (column * self.cell_width + left) / self.width
        y = 1 - (row * self.cell_height + top) / self.height
        return x, y


@contextmanager
def new_page(
    output: Output,
    cells: int,
    cell_size: tuple[float, float],
    caption: str = "",
    columns: int | None = None,
    has_trials: bool = True,
) -> Iterator[Page]:
    """A page to draw on, which is then saved. The user's matplotlibrc has no say."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        if caption and has_trials and "Scale" in output.about:
            seeds = seeds_in_words(str(output.about["Root seed"]).split(", "))
            caption += f" {seeds.capitalize()}; {output.about['Scale']} scale."
        page = Page(cells, cell_size, caption, columns)
        yield page
        _save(page.figure, output)


def _save(figure: Figure, output: Output) -> None:
    about = "; ".join(f"{key}: {value}" for key, value in output.about.items())
    for path in output.paths:
        with atomic(path) as temporary:
            suffix = temporary.suffix.lower()
            if suffix == ".pdf":
                figure.savefig(temporary, metadata={"CreationDate": None, "Creator": "steinsense", "Subject": about})
            elif suffix == ".svg":
                figure.savefig(temporary, metadata={"Date": None, "Creator": "steinsense", "Description": about})
            else:
                quick = {"compress_level": 3}
                figure.savefig(temporary, dpi=output.dpi, metadata={"Description": about}, pil_kwargs=quick)
