"""A page of the paper: its panels above its caption."""

import string
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from .panel import PANEL_SIZE, PanelData, draw_panel, figure_caption
from .style import PANEL_WIDTH, Output, new_page
from .theory import RISKS_SIZE, draw_risks

_NOTICE_SIZE = (PANEL_WIDTH, 1.8)
_NOTICE_CHARACTERS = 70  # a line


class Risks(NamedTuple):
    """A panel of theory alone."""

    widths: Sequence[int]  # the values of B


class Notice(NamedTuple):
    """What stands in the place of a panel that has no trials."""

    title: str
    reason: str


Shown = PanelData | Risks | Notice


def draw_figure(shown: Sequence[Shown], caption: str, output: Output) -> None:
    panels = [each for each in shown if isinstance(each, PanelData)]
    size = PANEL_SIZE if panels else RISKS_SIZE if any(isinstance(each, Risks) for each in shown) else _NOTICE_SIZE
    caption = figure_caption(panels, caption) if panels else caption
    with new_page(output, len(shown), size, caption, has_trials=bool(panels)) as page:
        for cell, each in enumerate(shown):
            if isinstance(each, Risks):
                draw_risks(page, cell, each.widths)
            elif isinstance(each, Notice):
                page.heading(cell, each.title, textwrap.fill(each.reason, _NOTICE_CHARACTERS, max_lines=10))
            else:
                draw_panel(page, cell, each, string.ascii_lowercase[cell] if len(shown) > 1 else "")
