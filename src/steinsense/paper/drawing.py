"""The job that fits panels and draws them, each on a page of its own and then together as a figure."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from steinsense.data.prepared import Prepared
from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.fits.differences import differences
from steinsense.experiments.fits.ld50 import Degree
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.methods import WITH_DENOISER
from steinsense.experiments.tables import experiment_of, in_order, read_trial_table, read_trial_tables, write_table
from steinsense.files.atomic import write_text
from steinsense.plots.extras import draw_methods
from steinsense.plots.figures import Notice, Risks, Shown, draw_figure
from steinsense.plots.latex import latex_table
from steinsense.plots.overlay import draw_overlay
from steinsense.plots.panel import PanelData
from steinsense.plots.style import Output

from .extras.catalogue import EXTRAS
from .plan.layout import Layout
from .plan.views import Page, View
from .provenance import caption_without, summary_of
from .record.checks import agreement
from .record.listing import record_provenance
from .record.store import Record
from .sources import problem_of

_RECORD_DPI = 110


@dataclass(frozen=True)
class Drawing:
    """What all that one job draws has in common."""

    scale: str
    prefix: str
    record_folder: str
    ld50_degree: Degree
    backdrop: bool
    about: Mapping[str, Any]  # for the files' metadata

    def fit(self, views: Sequence[View], sweep_files: Sequence[str]) -> None:
        """Write those panels' tables. They are empty if the panel's data are unavailable."""
        swept = read_trial_tables(sweep_files)
        for view in (view for view in views if "widths" not in view):
            summary: dict[str, Any] = {"panel": view["panel"], "trials": 0}
            if self.scale == "record":
                trials, transitions = self._from_the_record(view)
            else:
                trials = swept[swept["panel"] == view["panel"]]
                trials = in_order(trials) if len(trials) else trials
                transitions = fit_transitions(trials, self.ld50_degree) if len(trials) else trials
                if len(trials) and view["own"].get("method", "").startswith(WITH_DENOISER):
                    transitions = self._with_state_evolution(view, trials, transitions)
            if len(trials):
                recorded = self._record.trials_like(experiment_of(trials.iloc[0])) if self.scale != "record" else None
                summary |= summary_of(trials) | (agreement(trials, recorded) if recorded is not None else {})
            *table_files, summary_file = self._layout.tables(view["name"])
            for table, path in zip((trials, transitions), table_files, strict=True):
                write_table(table.drop(columns="panel", errors="ignore"), path)
            write_text(summary_file, json.dumps(summary, indent=2) + "\n")

    def draw_panel(self, view: View) -> None:
        draw_figure([self._shown(view)], "", self._output(f"panels/{view['name']}", [view]))

    def draw_page(self, page: Page) -> None:
        """A series that is unavailable is left out, and the stand-in is shown."""
        shown = [self._shown(view) for view in page.views]
        missing = [view["accession"] for view, each in zip(page.views, shown, strict=True) if isinstance(each, Notice)]
        if missing and page.stand_in:
            shown = [*(each for each in shown if not isinstance(each, Notice)), self._shown(page.stand_in)]
        panels = [each for each in shown if isinstance(each, PanelData)]
        caption = caption_without(page.caption, missing)
        output = self._output(f"paper/{page.name}", page.views)
        if page.is_overlay:
            draw_overlay(panels, caption, output)
        else:
            draw_figure(shown, caption, output)
        if page.is_paired:
            self._write_differences(page)
        if page.has_record_picture:
            about = {**self.about, "Root seed": record_provenance(self._record.folder)["Root seed"], "Scale": "record"}
            output = Output([self._layout.record_picture(page.name)], about, _RECORD_DPI)
            draw_figure([self._shown_from_the_record(view) for view in page.views], "", output)

    def draw_methods(self, views: Sequence[View]) -> None:
        tables = [self._tables(view) for view in views]
        trials, transitions = (pd.concat(each for each in kind if len(each)) for kind in zip(*tables, strict=True))
        draw_methods(trials, transitions, self.scale, EXTRAS["methods"].caption, self._output("methods", views))

    @property
    def _layout(self) -> Layout:
        return Layout(self.scale, self.prefix)

    @cached_property
    def _record(self) -> Record:
        return Record(Path(self.record_folder))

    @cached_property
    def _already_shown(self) -> dict[str, Shown]:
        return {}

    def _with_state_evolution(self, view: View, trials: pd.DataFrame, transitions: pd.DataFrame) -> pd.DataFrame:
        from steinsense.experiments.fits.predictions import with_state_evolution  # on first use, since they bring Numba
        from steinsense.experiments.user.supplied import Supplied

        signal = built_in_signal(view["experiment"]["signal"])
        data = Prepared.load(self._layout.data(signal.name)) if signal and signal.family else None
        return with_state_evolution(transitions, trials, Supplied.of(data, **view["own"]))

    def _output(self, stem: str, views: Sequence[View]) -> Output:
        """Panels may have seeds of their own."""
        seeds = sorted({view["experiment"]["root_seed"] for view in views if "experiment" in view})
        own = {"Root seed": ", ".join(map(str, seeds))} if seeds and self.scale != "record" else {}
        return Output(self._layout.pictures(stem), {**self.about, **own})

    def _tables(self, view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
        trials_file, transitions_file, _ = self._layout.tables(view["name"])
        return read_trial_table(trials_file), read_trial_table(transitions_file)

    def _shown(self, view: View) -> Shown:
        if view["name"] not in self._already_shown:
            self._already_shown[view["name"]] = Risks(view["widths"]) if "widths" in view else self._with_trials(view)
        return self._already_shown[view["name"]]

    def _with_trials(self, view: View) -> Shown:
        trials, transitions = self._tables(view)
        if trials.empty:
            problem = problem_of(self._layout.data(view["experiment"]["signal"]))
            return Notice(f"{view['accession']} is unavailable", f"No trial was run: {problem}")
        panel = _panel(view, trials, transitions, self.scale)
        experiment = experiment_of(trials.iloc[0])
        if self.scale == "record" or experiment.is_own:
            return panel
        if self.backdrop:
            panel = replace(panel, backdrop=self._record.panel(experiment, trials["fingerprint"].iloc[0]))
        if experiment.N < view["N"] and (at_full_size := self._recorded(view)) is not None:
            panel = replace(panel, recorded=self._record.transitions(at_full_size, self.ld50_degree))
        return panel

    def _recorded(self, view: View) -> pd.DataFrame | None:
        experiment = replace(Experiment(**view["experiment"]), N=view["N"])
        return None if experiment.is_own else self._record.panel(experiment)

    def _from_the_record(self, view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
        if (trials := self._recorded(view)) is None:
            raise ValueError(f"the record has no panel like {view['panel']}; draw it at another scale than record")
        return in_order(trials), self._record.transitions(trials, self.ld50_degree)

    def _shown_from_the_record(self, view: View) -> Shown:
        try:
            return _panel(view, *self._from_the_record(view), "record")
        except ValueError as error:
            return Notice("Not in the record", str(error))

    def _write_differences(self, page: Page) -> None:
        labelled = [[table.assign(label=view["paired_as"]) for table in self._tables(view)] for view in page.views]
        trials, transitions = (pd.concat(tables, ignore_index=True) for tables in zip(*labelled, strict=True))
        if trials.empty:
            raise ValueError(f"{page.name} compares methods on data that are unavailable")
        table_file, latex_file = self._layout.differences(page.name)
        write_table(table := differences(trials, transitions), table_file)
        write_text(latex_file, latex_table(transitions, table))


def _panel(view: View, trials: pd.DataFrame, transitions: pd.DataFrame, scale: str) -> PanelData:
    words = {"label": view["label"], "wanted_N": view["N"], "size_inferred": view["size_inferred"]}
    return PanelData(trials=trials, transitions=transitions, scale=scale, **words)
