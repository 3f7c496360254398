import runpy

import matplotlib
import numpy as np
import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow

CHECKS = {
    "source_localisation": lambda made: sorted(made["found"]) == sorted(made["sources"]),
    "direction_finding": lambda made: np.array_equal(made["grid"][made["result"].support], made["directions"]),
    "follow_up_paper": lambda made: (
        made["solvers"].differences.query("first == 'SteinSense'")["difference"].iloc[-1] < -0.05
        and made["noisy"].trials.groupby("n")["error"].median().iloc[[0, -1]].diff().iloc[-1] < -0.5
    ),
    "imaging": lambda made: made["errors"]["recover"] < 0.85 * made["errors"]["Zeros for the rest"],
    "multi_task_regression": lambda made: made["scores"][0] > made["scores"][1] > 0.5,
}


@pytest.mark.filterwarnings("ignore::steinsense.RecoveryWarning")
@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("examples/*.py")))
def test_an_example_finds_its_answer_and_draws_it(name, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    assert CHECKS[name](runpy.run_path(str(ROOT / f"examples/{name}.py")))
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
