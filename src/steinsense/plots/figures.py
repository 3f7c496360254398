"""Files of one panel, and the paper's figures composed from several."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..experiments.tables import read_table
from .panel import CELL, draw_panel
from .style import page
from .theory import draw_risks


def draw_figure(views: Sequence[Mapping[str, Any]], caption: str, paths: Sequence[str]) -> None:
    """Each view names a panel's tables, or for a panel of theory its values of B."""
    size = CELL if any("trials" in view for view in views) else (CELL[0], 4.5)
    with page(paths, len(views), size, caption) as drawn:
        for cell, view in enumerate(views):
            if "trials" in view:
                tables = read_table(view["trials"]), read_table(view["transitions"])
                draw_panel(drawn, cell, *tables, view["letter"] if len(views) > 1 else "", view["N"], view["scale"])
            else:
                draw_risks(drawn, cell, view["widths"])
