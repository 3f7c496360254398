"""The jobs that prepare Indian Pines and the GTEx table. GEO series have `_series`."""

from pathlib import Path

from ..data._indian_pines import FILE as SCENE_FILE
from ..experiments.settings import digest
from .job import Job
from .series import Series
from .versions import code_version

SCENE = "data/prepared/indian_pines.npz"


class Datasets:
    def __init__(self, root: Path, series: Series) -> None:
        self.root, self.series = root, series

    def gtex(self) -> Job:
        table = str(self.root / "data/gtex/gtex_lung.first30.chr21.csv.gz")
        return Job([table], {"table": table}, "prepare_gtex", code_version("data"))

    def scene(self) -> Job:
        fetcher = self.series.fetcher
        # Online, the file appears among the downloads by this very job, which must not make it run again.
        mirrored = [str(path) for path in fetcher.local(SCENE_FILE) if fetcher.offline or path.parent == fetcher.mirror]
        state = digest([code_version("data"), fetcher.offline, mirrored])
        return Job([], {"fetch": self.series.fetch_settings}, "download_scene", state)

    def subbands(self) -> Job:
        return Job([SCENE], {"scene": SCENE})
