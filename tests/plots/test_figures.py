"""What a page's caption says of the run."""

import pytest

from steinsense import phase_diagram
from steinsense.plots.figures import Risks, draw_figure
from steinsense.plots.panel import PanelData
from steinsense.plots.style import Output, new_page
from steinsense.plots.theory import draw_extreme_sparsity


@pytest.fixture
def output(tmp_path):
    return Output([tmp_path / "page.svg"], {"Root seed": 7, "Scale": "smoke"})


def text_of(output):
    """Matplotlib writes each line of text into an SVG file as a comment."""
    return output.paths[0].read_text(encoding="utf-8")


def test_a_caption_names_the_seed_only_where_there_are_trials(output):
    diagram = phase_diagram("steinsense", N=40, B=5, sparsities=[0.3])
    draw_figure([PanelData(trials=diagram.trials, transitions=diagram.transitions)], "Mine.", output)
    assert "Seed" in text_of(output)
    for draw in (lambda: draw_figure([Risks([1, 5])], "Mine.", output), lambda: draw_extreme_sparsity("Mine.", output)):
        draw()
        assert "Mine." in text_of(output)
        assert "Seed" not in text_of(output)


@pytest.mark.parametrize(("seeds", "words"), [(7, "Seed 7;"), ("2025, 2027", "Seeds 2025 and 2027;")])
def test_a_caption_names_every_seed(seeds, words, tmp_path):
    output = Output([tmp_path / "page.svg"], {"Root seed": seeds, "Scale": "record"})
    with new_page(output, 1, (8, 3), "Mine."):
        pass
    assert words in text_of(output)
