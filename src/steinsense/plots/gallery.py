"""The gallery: one static page that works from disk, with no network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from steinsense.files.atomic import write_text

from .labels import method_label, signal_label
from .panel import HOW_TO_READ

_FILTERS = ("method", "N", "B", "signal")
_DISTANCES = {"from_theory": "theory", "from_published": "the authors"}  # the scorecard's columns, in words


def write_gallery(
    sections: Sequence[Mapping[str, Any]],
    scores: pd.DataFrame,
    provenance: Mapping[str, str],
    links: Mapping[str, str],
    path: str,
) -> None:
    """`sections` are as `paper.gallery` gives them, and `scores` is the scorecard."""
    score_of = {row["panel"]: row for row in scores.to_dict("records")}
    figures = []
    for section in sections:
        panels = [_with_score(panel, score_of.get(panel["label"], {})) for panel in section["panels"]]
        figures.append({**section, "panels": panels})
    filters = {}
    for key in _FILTERS:
        values = {value for figure in figures for panel in figure["panels"] for value in panel["tags"].get(key, [])}
        filters[key] = sorted(values, key=lambda value: (int(value) if value.isdigit() else 0, value.lower()))

    write_page(
        "gallery.html", path, figures=figures, filters=filters, provenance=provenance, links=links, key=HOW_TO_READ
    )


def write_page(template: str, path: str, **values: Any) -> None:
    """From a template in this folder. Values are escaped, and the filter `href` makes a path relative to the page."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["href"] = lambda target: quote(Path(os.path.relpath(target, Path(path).parent)).as_posix())
    environment.policies["json.dumps_kwargs"] = {"sort_keys": True, "separators": (",", ":")}
    source = Path(__file__).with_name(template).read_text(encoding="utf-8")
    write_text(path, environment.from_string(source).render(values))


def _with_score(panel: Mapping[str, Any], score: Mapping[str, Any]) -> dict[str, Any]:
    """With the tags by which it is filtered, and its distances. A panel that ran no trials has no score."""
    tags = {key: [str(value) for value in values] for key, values in panel["tags"].items()}
    tags |= {key: [str(score[key])] for key in _FILTERS if key in score}
    tags["method"] = [method_label(method) for method in tags.get("method", [])]
    tags["signal"] = [signal_label(signal) for signal in tags.get("signal", [])]
    distances = {words: score[column] for column, words in _DISTANCES.items() if pd.notna(score.get(column))}
    return {**panel, "tags": tags, "distances": distances}
