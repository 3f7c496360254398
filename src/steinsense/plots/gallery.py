"""The gallery: one static page that works from disk, with no network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from ..files.atomic import write_text
from .labels import method_label, signal_label
from .panel import KEY


def write_gallery(
    figures: Sequence[Mapping[str, Any]],
    scores: pd.DataFrame,
    provenance: Mapping[str, str],
    links: Mapping[str, str],
    path: str,
) -> None:
    """A figure has a title, a caption, a PDF, panels, and perhaps a picture of the `record`'s.

    A panel has files and, if it ran trials, a score."""
    by_panel = {row["panel"]: row for row in scores.to_dict("records")}

    def described(panel: Mapping[str, Any]) -> dict[str, Any]:
        score = by_panel.get(panel["label"], {})
        tags = {key: [str(value) for value in values] for key, values in panel.get("tags", {}).items()}
        tags |= {key: [str(score[key])] for key in ("method", "N", "B", "signal") if key in score}
        tags["method"] = [method_label(method) for method in tags.get("method", [])]
        tags["signal"] = [signal_label(signal) for signal in tags.get("signal", [])]
        distances = {
            words: score.get(key) for key, words in (("from_theory", "theory"), ("from_published", "the authors"))
        }
        return {
            **panel,
            "tags": tags,
            "distances": {words: value for words, value in distances.items() if pd.notna(value)},
        }

    figures = [{**figure, "panels": [described(panel) for panel in figure["panels"]]} for figure in figures]
    filters = {}
    for key in ("method", "N", "B", "signal"):
        values = {value for figure in figures for panel in figure["panels"] for value in panel["tags"].get(key, [])}
        filters[key] = sorted(values, key=lambda value: (int(value) if value.isdigit() else 0, value.lower()))
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["href"] = lambda target: quote(Path(os.path.relpath(target, Path(path).parent)).as_posix())
    template = environment.from_string(Path(__file__).with_name("gallery.html").read_text(encoding="utf-8"))
    write_text(path, template.render(figures=figures, filters=filters, provenance=provenance, links=links, key=KEY))
