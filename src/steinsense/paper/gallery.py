"""What the gallery lists: a section for each figure, with its pictures and the files that they link to."""

from dataclasses import dataclass
from typing import Any

from .contents import Contents
from .extras.catalogue import EXTRAS
from .plan import THEORY_ALONE, Panel


@dataclass(frozen=True)
class Gallery:
    contents: Contents
    prefix: str  # of every path, where an importing workflow has one
    results: str  # the folder of this scale's tables

    def sections(self) -> list[dict[str, Any]]:
        contents = self.contents
        sections = [self._figure(number) for number in contents.numbers]
        for panel in contents.added_series():
            caption = "A series added in the config."
            sections.append(self._section(panel.accession, caption, panel.stem, [self._panel(panel)]))
        for name in contents.extras:
            stem = f"figures/{name}"
            sections.append(self._section(EXTRAS[name].title, EXTRAS[name].caption, stem, [self._picture(name, stem)]))
        return sections

    def _figure(self, number: int) -> dict[str, Any]:
        name = f"figure{number:02d}"
        stem = f"figures/paper/{name}"
        pictures = [self._panel(panel) for panel in self.contents.shown(number)]
        if self.contents.is_overlay(number):
            pictures.insert(0, self._picture(name, stem))
        section = self._section(f"Figure {number}", self.contents.caption(number), stem, pictures)
        if number in self.contents.numbers_beside_the_record:
            section["record"] = f"{self.prefix}figures/record/{name}.png"
        return section

    def _section(self, title: str, caption: str, stem: str, pictures: list[dict[str, Any]]) -> dict[str, Any]:
        pdf = f"{self.prefix}{stem}.pdf"
        return {"title": title, "caption": caption, "pdf": pdf, "panels": pictures, "record": None}

    def _panel(self, panel: Panel) -> dict[str, Any]:
        picture = self._picture(panel.name, panel.stem)
        picture["label"] = panel.label
        if panel.sweep is None:
            picture["tags"] = {"method": [THEORY_ALONE], "B": panel.spec["widths"]}
        else:
            folder = f"{self.results}/tables/{self.contents.table_key(panel)}"
            picture["links"] |= {table: f"{folder}/{table}.csv" for table in ("trials", "transitions")}
        return picture

    def _picture(self, name: str, stem: str) -> dict[str, Any]:
        path = self.prefix + stem
        return {"name": name, "label": "", "png": f"{path}.png", "links": {"PDF": f"{path}.pdf"}, "tags": {}}
