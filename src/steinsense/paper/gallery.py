"""The last job of the default target: the tables of the whole run, and the gallery that shows every figure."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from steinsense.experiments.tables import PANEL_COLUMNS, by_panel, read_trial_table, write_table
from steinsense.files.atomic import write_text
from steinsense.plots.explorer import explored, write_explorer
from steinsense.plots.gallery import write_gallery

from .claims.stored import verdicts_by_figure
from .extras.catalogue import EXTRAS
from .plan.layout import Layout
from .plan.views import Page, View
from .provenance import caption_without, trial_provenance
from .record.checks import agreement_in_words
from .record.listing import record_provenance
from .record.store import Record
from .scorecard import scorecard


@dataclass(frozen=True)
class Gallery:
    layout: Layout
    pages: Sequence[Page]
    added_series: Sequence[View]
    extras: Sequence[str]

    def write(self, outputs: Mapping[str, str], run: Mapping[str, Any], record_folder: Path) -> None:
        """`outputs` has the paths of the `page`, `explorer`, `transitions`, `scorecard` and `agreement`."""
        shown = {view["name"]: view for page in self.pages for view in self._shown(page)}
        shown |= {view["name"]: view for view in self.added_series if self._has_trials(view)}
        swept = [view for view in shown.values() if self._has_trials(view)]
        tables = {view["panel"]: read_trial_table(self.layout.tables(view["name"])[1]) for view in swept}
        transitions = by_panel(tables) if tables else pd.DataFrame(columns=["panel", *PANEL_COLUMNS, "format"])
        scores = scorecard(transitions) if tables else transitions
        write_table(transitions, outputs["transitions"])
        write_table(scores, outputs["scorecard"])

        summaries = [self._summaries[view["name"]] for view in swept]
        write_text(outputs["agreement"], agreement_in_words(summaries) + "\n")
        if self.layout.scale == "record":
            about = {key: value for key, value in record_provenance(record_folder).items() if key != "Panels"}
            about["Scale"] = "record"
        else:
            missing = self._missing([*(view for page in self.pages for view in page.views), *self.added_series])
            about = trial_provenance(run, summaries) | ({"Unavailable": ", ".join(missing)} if missing else {})
        links = {name: outputs[name] for name in ("explorer", "transitions", "scorecard")}
        verdicts = verdicts_by_figure(record_folder)
        sections = [each | {"verdicts": verdicts.get(Path(each["pdf"]).stem)} for each in self._sections()]
        write_gallery(sections, scores, about, links, outputs["page"])
        write_explorer(self._explored(swept, tables, Record(record_folder)), outputs["explorer"])

    def _explored(
        self, swept: Sequence[View], transitions: Mapping[str, pd.DataFrame], record: Record
    ) -> Iterator[dict[str, Any]]:
        for view in swept if self.layout.scale != "record" else []:
            trials = read_trial_table(self.layout.tables(view["name"])[0])
            yield explored(
                f"this run, {self.layout.scale} scale", view["panel"], view["label"], trials, transitions[view["panel"]]
            )
        for panel, trials in record.trials().groupby("panel", sort=False):
            yield explored("record", str(panel), "", trials, record.transitions(trials))

    @cached_property
    def _summaries(self) -> dict[str, Any]:
        views = [*(view for page in self.pages for view in (*page.views, page.stand_in) if view), *self.added_series]
        paths = {view["name"]: Path(self.layout.tables(view["name"])[2]) for view in views if "widths" not in view}
        return {name: json.loads(path.read_text(encoding="utf-8")) for name, path in paths.items()}

    def _has_trials(self, view: View) -> bool:
        return "widths" not in view and self._summaries[view["name"]]["trials"] > 0

    def _missing(self, views: Sequence[View]) -> list[str]:
        return [view["accession"] for view in views if view.get("accession") and not self._has_trials(view)]

    def _shown(self, page: Page) -> list[View]:
        available = [view for view in page.views if not self._missing([view])]
        return [*available, page.stand_in] if page.stand_in and self._missing(page.views) else available

    def _sections(self) -> list[dict[str, Any]]:
        sections = [self._figure(page) for page in self.pages]
        for view in filter(self._has_trials, self.added_series):
            caption = "A series added in the config."
            sections.append(self._section(view["accession"], caption, f"panels/{view['name']}", [self._panel(view)]))
        for name in self.extras:
            sections.append(self._section(*EXTRAS[name], name, [self._picture(name, name)]))
        return sections

    def _figure(self, page: Page) -> dict[str, Any]:
        stem = f"paper/{page.name}"
        pictures = [self._picture(page.name, stem)] * page.is_overlay + list(map(self._panel, self._shown(page)))
        title, _, caption = page.caption.partition(". ")
        section = self._section(title, caption_without(caption, self._missing(page.views)), stem, pictures)
        return section | ({"record": self.layout.record_picture(page.name)} if page.has_record_picture else {})

    def _section(self, title: str, caption: str, stem: str, pictures: list[dict[str, Any]]) -> dict[str, Any]:
        pdf = self.layout.pictures(stem)[0]
        return {"title": title, "caption": caption, "pdf": pdf, "panels": pictures, "record": None}

    def _panel(self, view: View) -> dict[str, Any]:
        picture = self._picture(view["name"], f"panels/{view['name']}") | {"label": view["panel"]}
        if "widths" in view:
            picture["tags"] = {"method": ["theory"], "B": view["widths"]}
        else:
            picture["links"] |= dict(zip(("trials", "transitions"), self.layout.tables(view["name"]), strict=False))
        return picture

    def _picture(self, name: str, stem: str) -> dict[str, Any]:
        pdf, png = self.layout.pictures(stem)
        return {"name": name, "label": "", "png": png, "links": {"PDF": pdf}, "tags": {}}
