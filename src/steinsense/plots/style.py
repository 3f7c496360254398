"""One look for every figure, and saving that gives the same bytes each time."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..files.atomic import atomic

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, SKY, ORANGE, VERMILION, GREEN, PURPLE = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7"
GREY = "#666666"
SUCCESS = LinearSegmentedColormap.from_list("success", ["#F2A05E", "#D6D0C8", "#6DB8E6"])  # pale, to lie behind lines
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)

_RC: dict[Any, Any] = {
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
}


class Output(NamedTuple):
    paths: Sequence[str | Path]
    about: Mapping[str, object] = {}  # for the files' metadata: no date and no machine, so that reruns are identical


class Page:
    """A grid of cells above a caption. Axes are placed in inches: automatic layout would double the drawing time."""

    def __init__(self, cells: int, cell_size: tuple[float, float], caption: str, columns: int | None) -> None:
        self.columns = columns or (2 if cells == 4 else min(cells, 3))
        self.cell_size = cell_size
        self.width = self.columns * cell_size[0]
        lines = textwrap.wrap(caption, int(self.width * 14.5) - 6)
        self.height = -(-cells // self.columns) * cell_size[1] + (0.17 * len(lines) + 0.2 if lines else 0)
        self.figure = Figure(figsize=(self.width, self.height))
        if lines:
            self.figure.text(
                0.25 / self.width, 0.12 / self.height, "\n".join(lines), va="bottom", linespacing=1.4, parse_math=False
            )

    def axes(self, cell: int, left: float, top: float, width: float, height: float) -> Axes:
        x, y = self._place(cell, left, top + height)
        return self.figure.add_axes((x, y, width / self.width, height / self.height))

    def text(self, cell: int, left: float, top: float, text: str, **style: Any) -> None:
        self.figure.text(*self._place(cell, left, top), text, va="top", parse_math=False, **style)

    def heading(self, cell: int, title: str, about: str = "") -> None:
        room = self.cell_size[0] - 0.3  # in inches. A user's long names get smaller type, and are never cut.
        longest = max(map(len, about.splitlines()), default=1)
        self.text(cell, 0.25, 0.1, title, size=min(9.5, 112 * room / len(title)), weight="bold")
        self.text(cell, 0.25, 0.3, about, size=min(7.5, 135 * room / longest), color="#333333", linespacing=1.35)

    def _place(self, cell: int, left: float, top: float) -> tuple[float, float]:
        row, column = divmod(cell, self.columns)
        return (column * self.cell_size[0] + left) / self.width, 1 - (row * self.cell_size[1] + top) / self.height


@contextmanager
def page(
    output: Output,
    cells: int,
    cell_size: tuple[float, float],
    caption: str = "",
    columns: int | None = None,
    dpi: int = 150,
) -> Iterator[Page]:
    """A page to draw on, saved to each path in the format of its suffix. The user's matplotlibrc has no say."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_RC)
        if caption and "Scale" in output.about:
            caption += f" Seed {output.about['Root seed']}, {output.about['Scale']} scale."
        drawn = Page(cells, cell_size, caption, columns)
        yield drawn
        about = "; ".join(f"{key}: {value}" for key, value in output.about.items())
        for path in output.paths:
            with atomic(path) as temporary:
                if temporary.suffix == ".pdf":
                    drawn.figure.savefig(
                        temporary, metadata={"CreationDate": None, "Creator": "steinsense", "Subject": about}
                    )
                else:
                    drawn.figure.savefig(
                        temporary, dpi=dpi, metadata={"Description": about}, pil_kwargs={"compress_level": 3}
                    )
