"""A panel and a figure as plain values, which a rule can pass to its job."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

View = Mapping[str, Any]  # what the config says of a panel, as `Panel.view` gives it


class Page(NamedTuple):
    """A figure."""

    name: str
    caption: str
    views: Sequence[View]
    stand_in: View | None = None
    is_overlay: bool = False
    is_paired: bool = False
    has_record_picture: bool = False
