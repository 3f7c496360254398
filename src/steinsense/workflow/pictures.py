"""Which of the paper's panels a run shows, and the jobs that draw them."""

from ..data._signals import DISTRIBUTIONS
from .job import Job
from .plan import GTEX, Panel
from .series import Series
from .sweeps import Sweeps
from .versions import plot_sources


class Pictures:
    def __init__(self, sweeps: Sweeps, series: Series) -> None:
        self.sweeps, self.series = sweeps, series
        self.plan = plan = sweeps.plan
        self.numbers = [number for number in plan.figures if number in plan.scale.get("figures", plan.figures)]
        names = {_plain_name(panel) for panel in plan.panels.values() if panel.sweep}
        self.aliases = {name: panel for name in sorted(names) if (panel := plan.named(name)).figure}
        self.alias_pattern = "|".join(self.aliases) or "(?!)"

    def panels(self) -> list[Panel]:
        return [panel for number in self.numbers for panel in self.shown(number)[0]] + self.added_series()

    def shown(self, number: int) -> tuple[list[Panel], str]:
        """A figure's panels that can be had, and its caption."""
        panels, caption = self.plan.panels_of(number), self.plan.figures[number]["caption"]
        if self.plan.from_record:
            return panels, caption
        missing = [panel.accession for panel in panels if panel.accession and not self.series.in_reach(panel.accession)]
        if missing:
            panels = [panel for panel in panels if panel.accession not in missing] + [self.plan.named(GTEX)]
            caption += f" Out of reach on this run: {', '.join(missing)}. The GTEx table is shown in their place."
        return panels, caption

    def added_series(self) -> list[Panel]:
        """Those in the config that no figure shows."""
        panels = [self.plan.named(f"rnaseq_{accession}") for accession in self.plan.config["rnaseq"]]
        added = [] if self.plan.from_record else [panel for panel in panels if not panel.figure]
        return [panel for panel in added if self.series.in_reach(panel.accession)]

    def files(self, panels: list[Panel]) -> list[str]:
        aliases = [f"figures/{name}.pdf" for name, panel in self.aliases.items() if panel in panels]
        return [*(f"{panel.stem}.pdf" for panel in panels), *aliases]

    def panel(self, panel: str) -> Job:
        if panel not in self.plan.panels:
            raise ValueError(f"config/figures.yaml has no {panel}")
        shown = self.plan.panels[panel]
        return self._drawing(panel, [shown], f"Figure {shown.label}. {self.plan.figures[shown.figure]['caption']}")

    def other_panel(self, name: str) -> Job:
        return self._drawing(name, [self.plan.named(name)], f"The phase diagram of {name}.")

    def figure(self, number: str) -> Job:
        panels, caption = self.shown(int(number))
        return self._drawing(f"figure{number}", panels, f"Figure {int(number)}. {caption}", printed=True)

    def alias(self, name: str) -> Job:
        sources = [f"{self.aliases[name].stem}.{suffix}" for suffix in ("pdf", "png")]
        return Job(sources, {"sources": sources}, name)

    def _drawing(self, stamp: str, panels: list[Panel], caption: str, printed: bool = False) -> Job:
        views, tables = [], list[str]()
        for panel in panels:
            view = {"letter": panel.letter, "N": panel.spec.get("N"), "scale": self.plan.scale_name}
            views.append(view | self.sweeps.tables(panel) if panel.sweep else {"widths": panel.spec["widths"]})
            tables += self.sweeps.tables(panel).values() if panel.sweep else []
        return Job([*tables, *plot_sources()], {"views": views, "caption": caption * printed}, stamp, caption=caption)


def _plain_name(panel: Panel) -> str:
    return panel.signal if panel.signal not in DISTRIBUTIONS else f"{panel.spec['method']}_B{panel.spec['B']}"
