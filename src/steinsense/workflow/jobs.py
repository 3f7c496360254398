"""What each rule runs: its output paths, then its settings.

Imports are inside the functions, because a run starts hundreds of jobs and each needs little.
"""

import gc
import json
import logging
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files.atomic import atomic, write_text

if TYPE_CHECKING:
    from ..data._download import Fetcher

Paths = Sequence[str]
Settings = Mapping[str, Any]

log = logging.getLogger(__name__)


def _fetcher(fetch: Settings) -> "Fetcher":
    from ..data._download import DOWNLOADS, Fetcher

    fetcher = Fetcher.configured(DOWNLOADS, fetch["mirror"], fetch["offline"])
    return replace(fetcher, attempts=fetch["attempts"], timeout=fetch["timeout"], pause=fetch["pause"])


def try_series(output: Paths, files: Mapping[str, str | None], fetch: Settings) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from ..data._download import OutOfReach
    from ..data._geo import count_file

    def attempt(accession: str) -> str:
        try:
            return f"{accession}: {count_file(accession, _fetcher(fetch), files[accession], fetch['geo'])}\n"
        except OutOfReach as error:
            return f"{accession}: {error}\n"

    with ThreadPoolExecutor(6) as pool:  # so that a dead network costs one round of time-outs
        write_text(output[0], "".join(pool.map(attempt, files)))


def download_series(output: Paths, accession: str, name: str | None, fetch: Settings) -> None:
    from ..data._geo import count_file

    fetcher = _fetcher(fetch)
    path = count_file(accession, fetcher, name, fetch["geo"])
    # A mirror's file is kept with the downloads, so that later runs have it without the mirror.
    copy([str(fetcher.folder / path.name), *output], [str(path)] * 2)


def prepare_series(output: Paths, accession: str, table: str, entry: Settings) -> None:
    from ..data import _geo

    _geo.prepare_series(accession, Path(table), entry).save(output[0])


def prepare_gtex(output: Paths, table: str) -> None:
    from ..data import _geo

    _geo.prepare_gtex(Path(table)).save(output[0])


def download_scene(output: Paths, fetch: Settings) -> None:
    from ..data._indian_pines import load_scene

    load_scene(_fetcher(fetch), fetch["indian_pines"]).save(output[0])


def prepare_subbands(output: Paths, scene: str) -> None:
    from ..data._indian_pines import subband
    from ..data._prepared import Prepared

    cube = Prepared.load(scene)
    for index, path in enumerate(output):
        subband(cube, index // 3 + 1, index % 3).save(path)


def sweep(
    output: Paths, experiment: Settings, design: Settings, units: Any, journals: str, prepared: Paths, max_N: float
) -> None:
    gc.disable()  # imports make many objects and no garbage, and collecting among them slows the start-up
    from ..data._prepared import Prepared
    from ..experiments.design import Design
    from ..experiments.settings import Experiment
    from ..experiments.sweep import Sweep, write_rows

    gc.freeze()
    gc.enable()  # trials do need it: a convex solver refers to itself, and holds A
    settings, data = Experiment(**experiment), Prepared.load(prepared[0]) if prepared else None
    if data is not None:
        rows, columns = data.values.shape
        if settings.signal.startswith("rnaseq"):
            settings = replace(settings, N=int(min(rows, max_N)), B=columns)
        elif settings.N > rows or settings.B > columns:
            raise ValueError(
                f"{settings.signal} is {rows} by {columns}, too small for N = {settings.N}, B = {settings.B}"
            )
    write_rows(Sweep(settings, Path(journals), data).run(Design(**design), units), Path(output[0]))


def fit(output: Paths, folder: str, parts: int) -> None:
    import pandas as pd

    from ..experiments.tables import fit_transitions, read_table, write_table

    trials = pd.concat(read_table(f"{folder}/part{part}.csv") for part in range(parts))
    trials = trials.sort_values(["sparsity", "n", "replicate"])
    write_table(trials, output[0])
    write_table(fit_transitions(trials), output[1])


def summarise(output: Paths, tables: Mapping[str, str], published: str) -> None:
    from ..experiments.tables import by_panel, scorecard, write_table

    transitions = by_panel(tables)
    write_table(transitions, output[0])
    write_table(scorecard(transitions, published), output[1])


def draw(output: Paths, views: Sequence[Settings], caption: str) -> None:
    from ..plots.figures import draw_figure

    draw_figure(views, caption, output)


def copy(output: Paths, sources: Paths) -> None:
    for source, target in zip(sources, output, strict=True):
        with atomic(target) as temporary:
            shutil.copyfile(source, temporary)


def gallery(output: Paths, figures: Any, links: Mapping[str, str], run: Settings, recorded: str | None) -> None:
    from ..experiments.record import provenance
    from ..experiments.tables import read_table
    from ..plots.gallery import write_gallery

    if recorded:
        about = json.loads(Path(recorded).read_text(encoding="utf-8")) | {"Scale": run["Scale"]}
    else:
        tables = [panel["links"].get("trials") for figure in figures for panel in figure["panels"]]
        about = provenance(run, (read_table(path) for path in dict.fromkeys(tables) if path))
    write_gallery(figures, read_table(links["scorecard"]), about, links, output[0])


def measure_extra(output: Paths, extra: str, seed: int, effort: Settings, journals: str, scene: str) -> None:
    import numpy as np

    from ..data._prepared import Prepared
    from ..experiments import extras as _extras
    from ..experiments.tables import write_table

    if extra == "state_evolution":
        write_table(_extras.evolution(effort["evolution_N"], seed), output[0])
    elif extra == "matrices":
        write_table(_extras.matrices(effort["N"], 3 * effort["trials"], seed, Path(journals)), output[0])
    else:
        with atomic(output[0]) as temporary:
            np.savez(
                temporary,
                **_extras.scene(Prepared.load(scene), effort.get("scene_side"), effort.get("scene_bands"), seed),
            )


def draw_extra(output: Paths, extra: str, tables: Paths, caption: str, scale: str) -> None:
    import numpy as np

    from ..experiments.tables import read_table
    from ..plots import extras as _extras
    from ..plots import theory as _theory

    if extra == "extreme_sparsity":
        _theory.draw_extreme_sparsity(caption, output)
    elif extra == "state_evolution":
        _extras.draw_evolution(read_table(tables[0]), caption, output)
    elif extra == "matrices":
        _extras.draw_matrices(read_table(tables[0]), caption, output)
    elif extra == "methods":
        read = [read_table(path) for path in tables]
        _extras.draw_comparison(list(zip(read[::2], read[1::2], strict=True)), scale, caption, output)
    else:
        with np.load(tables[0]) as scene:
            _extras.draw_scene(scene, caption, output)


def write_record(output: Paths, tables: Mapping[str, Settings], published: str, run: Settings) -> None:
    from ..experiments import record as _record

    _record.write(tables, published, run, *output)


def unpack_record(output: Paths, record: Paths, tables: Mapping[str, Settings]) -> None:
    from ..experiments import record as _record

    _record.unpack(record[0], record[1], tables)


def check_record(
    output: Paths, record: str, prepared: Mapping[str, str], trials: int, seed: int, max_seconds: float
) -> None:
    from ..data._prepared import Prepared
    from ..experiments import record as _record

    data = {signal: Prepared.load(path) for signal, path in prepared.items()}
    print(_record.check(record, data, trials, seed, max_seconds))
