"""A denoiser as a method, one verdict for each difference, and comparisons under noise."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from steinsense import amp, compare, phase_diagram, theory

ONE = {"sparsities": [0.3], "cores": 1}


def james_stein(H, S):
    q = np.sum(H @ np.linalg.inv(S) * H, axis=1, keepdims=True)
    return H * np.maximum(1 - (len(S) - 2) / q, 0)


def test_james_stein_is_as_good_as_itself():
    methods = {"built in": "steinsense", "compiled": amp.method(amp.james_stein()), "mine": amp.method(james_stein)}
    found = compare(methods, 120, 5, trials=12, **ONE)
    iterations = found.trials.pivot(index=["n", "replicate"], columns="label", values="iterations")
    assert iterations["compiled"].equals(iterations["built in"])
    assert found.differences["difference"].abs().max() < 0.015
    assert found.differences["p_value"].min() > 0.05
    np.testing.assert_allclose(found.transitions["delta_theory"], theory.james_stein_risk(0.3, 5), atol=0.004)


def test_a_denoiser_gets_the_sparsity_and_its_edit_is_noticed(tmp_path):
    def run(factor):
        def scaled(H, S, sparsity):
            return factor * amp.block_soft(sparsity)(H, S)[0]

        return phase_diagram(amp.method(scaled), 60, 2, undersamplings=[0.9], trials=2, folder=tmp_path, **ONE)

    right = run(1)
    assert (right.trials["success"].sum(), run(0).trials["success"].sum()) == (2, 0)
    assert right.transitions["delta_theory"][0] == pytest.approx(theory.block_soft_risk(0.3, 2), abs=0.004)
    assert "state evolution" in right.plot(Figure().subplots(), theory=True).get_legend_handles_labels()[1]


def test_a_faulty_denoiser_is_named_with_its_trial():
    with pytest.raises(ValueError, match=r"AMP with .*must return a real X.*in the trial N = 30"):
        phase_diagram(amp.method(lambda H, S: H[0]), 30, 2, **ONE)


def test_theory_takes_a_table(tmp_path):
    """Only its largest rows count, and soft thresholding is at its minimax risk whatever those are."""
    np.save(tmp_path / "table.npy", table := np.random.default_rng(0).standard_normal((500, 3)))
    found = [theory.transition(amp.block_soft(0.2), 0.2, 2, signal=each) for each in (table, tmp_path / "table.npy")]
    assert found[0] == found[1] == pytest.approx(theory.block_soft_risk(0.2, 2), abs=0.005)
    with pytest.raises(ValueError, match="at least B = 4 columns"):
        theory.transition(amp.james_stein(), 0.2, 4, signal=table)


def test_the_interval_and_the_p_value_agree_also_beside_a_bound():
    methods = ["convex", "softsense", "auto", lambda A, Y: 0 * A.T @ Y]
    table = compare(methods, 40, 3, sparsities=[0.1, 0.3, 0.5], trials=6, cores=1).differences
    is_clear = (table["low"] > 0) | (table["high"] < 0)
    assert (table["p_value"] < 0.05).equals(is_clear)
    assert 0 < is_clear.mean() < 1 and table["difference"].hasnans


def test_the_error_of_least_squares_falls_tenfold_in_20_db():
    def least_squares(A, Y):
        return np.linalg.lstsq(A, Y)[0]

    found = compare([least_squares, "convex"], 30, 2, snr=[20, 40, 60], undersamplings=[1], trials=3, **ONE)
    axes = found.plot(Figure().subplots(), x="snr", value="error")
    x, y = axes.containers[0][0].get_xydata().T
    assert list(x) == [20, 40, 60]
    np.testing.assert_allclose(y[:-1] / y[1:], [10, 10], rtol=1e-3)
    assert found.differences["snr"].tolist() == [20, 40, 60]
    assert "0.3 at 40 dB" in found.to_latex()


def test_a_denoiser_in_a_file_finds_the_modules_beside_it(tmp_path):
    (tmp_path / "beside.py").write_text("from steinsense import amp\n\nsoft = amp.block_soft\n")
    (tmp_path / "my.py").write_text(
        "def mine(H, S, sparsity):\n    import beside\n\n    return beside.soft(sparsity)(H, S)\n"
    )
    found = phase_diagram(f"AMP with {tmp_path}/my.py:mine", 60, 2, undersamplings=[0.9], trials=2, **ONE)
    assert found.trials["success"].tolist() == [1, 1]
