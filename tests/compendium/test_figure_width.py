"""Figures of several panels are no wider than those of one, and still have room for their text.

A phone shrinks each figure to its screen, so a wider figure has smaller text there. The oracles are
the headers of the stored pictures, and Matplotlib's own measure of each text.
"""

import base64
import io
from itertools import pairwise

from PIL import Image
from reader import NOTEBOOKS

from tailloss_core.compendium import files
from tailloss_core.compendium.figures import paper_figures
from tailloss_core.compendium.scenarios import Scenario
from tailloss_core.compendium.study import Study
from tailloss_core.model.ep_curve import PERIODS
from tailloss_core.report.pictures.style import mark_periods, panels


def widths_in(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pictures = [o.data["image/png"] for o in outputs if "image/png" in o.get("data", {})]
    return [Image.open(io.BytesIO(base64.b64decode(picture))).width for picture in pictures]


def test_no_stored_picture_is_wider_than_one_of_a_single_panel():
    one_panel = widths_in(NOTEBOOKS["01_introduction"])[0]
    widest = {name: max(widths_in(notebook), default=0) for name, notebook in NOTEBOOKS.items()}
    assert [name for name, width in widest.items() if width > one_panel] == []


def test_a_long_title_and_a_long_legend_stay_within_three_panels(tmp_path):
    path = tmp_path / "a_long_name_for_the_windstorms_of_northern_europe.csv"
    path.write_bytes((files.DATA / "example.csv").read_bytes())
    scenario = Scenario.of(Study(path), "gamma", cap="5m", years=10, n=1000)
    figure = paper_figures.exceedance(scenario)
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert len(figure.axes) == 3
    assert drawn.x0 >= 0 and drawn.x1 <= figure.get_figwidth() == panels()[0].get_figwidth()


def test_the_return_periods_under_half_a_figure_do_not_collide():
    figure, axes = panels(2)
    for ax in axes:
        ax.plot(PERIODS, PERIODS)
        mark_periods(ax, PERIODS, "Return period")
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in axes[0].get_xticklabels()]
    assert len(boxes) > 4 and all(left.x1 + 2 < right.x0 for left, right in pairwise(boxes))
