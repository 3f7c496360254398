"""Our figures beyond the paper's: their titles and captions, and the jobs that make them."""

from ..experiments.settings import digest
from .datasets import SCENE
from .job import Job
from .sweeps import Sweeps
from .versions import code_version, plot_sources

EXTRAS = {
    "state_evolution": (
        "State evolution",
        "Predicted against observed error (median and quartiles), along the direction (1, …, 1) and across it. "
        "For normal entries the scalar and matricial "
        "predictions coincide (a). For positive entries vector AMP follows the matricial one (b) and array AMP the "
        "scalar one (c).",
    ),
    "extreme_sparsity": (
        "Extreme sparsity",
        "Theorem 10.1. As the sparsity goes to zero, BlockSoft's minimax risk and a lower bound on that of every "
        "denoiser (the Bayes risk of the worst two-point prior) both tend to 2ε·log(1/ε)/B, though very slowly.",
    ),
    "methods": (
        "The four methods side by side",
        "The undersampling at which each method succeeds half the time, with 95% bands. Lower is better, and the "
        "diagonal is what knowing the support would give. A triangle is a bound.",
    ),
    "matrices": (
        "Kinds of matrix",
        "The same problem through different measurement matrices, at an undersampling above every method's "
        "transition for a Gaussian one.",
    ),
    "indian_pines_scene": (
        "Indian Pines from a quarter of the measurements",
        "The scene is only compressible, so no method is exact. Its wavelet coefficients were measured by a "
        "subsampled DCT, with a quarter as many measurements as pixels. Errors are over all bands.",
    ),
}


class Extras:
    def __init__(self, sweeps: Sweeps) -> None:
        self.sweeps, self.plan = sweeps, sweeps.plan
        self.names = [] if self.plan.from_record else list(EXTRAS)

    def numbers(self, extra: str, key: str = "", suffix: str = "") -> Job:
        settings = {"extra": extra, "seed": self.plan.config["seed"], "effort": self.plan.scale["extras"]}
        settings |= {"journals": self.sweeps.journals("auto"), "scene": SCENE}
        return Job([SCENE] if extra == "indian_pines_scene" else [], settings)

    def megabytes(self) -> int:
        return 2000 + 3 * self.plan.scale["extras"]["evolution_N"] ** 2 // 10**6

    def picture(self, extra: str) -> Job:
        tables: list[str] = []
        if extra == "methods":
            tables = [path for sweep in self.plan.comparison() for path in self.sweeps.tables(sweep).values()]
        elif extra != "extreme_sparsity":
            key = digest([self.numbers(extra).settings, code_version("extras")])
            suffix = "npz" if extra == "indian_pines_scene" else "csv"
            tables = [f"{self.sweeps.results}/extras/{extra}-{key}.{suffix}"]
        caption = EXTRAS[extra][1]
        settings = {"extra": extra, "tables": tables, "caption": caption, "scale": self.plan.scale_name}
        return Job([*tables, *plot_sources()], settings, extra, caption=caption)
