import re

import pytest
from scipy import stats

from tailloss_core.compendium import files
from tailloss_core.compendium.figures.explorer import Explorer
from tailloss_core.compendium.scenarios import Scenario
from tailloss_core.compendium.study import Study


def test_every_slider_redraws_without_a_browser():
    explorer = Explorer(Scenario.of(Study(files.DATA / "example.csv"), "gamma"), "30m")
    assert "passes" in explorer.text
    for slider in explorer.sliders.values():
        before = bytes(explorer.picture.value)
        slider.index = 0 if slider.index else len(slider.options) - 1
        assert bytes(explorer.picture.value) != before
    assert "fails" in explorer.text


def test_a_pareto_gets_a_cv_that_it_can_have_and_says_so():
    scenario = Scenario.of(Study(files.DATA / "example.csv"), "gamma", law="pareto", rate_cv=0.44)
    explorer = Explorer(scenario, "30m")
    assert "so it is 1.1 here" in explorer.text and "Chernoff's bound is 1" in explorer.text
    assert "pareto, cv 1.1, no cap, rate cv 0.44" in explorer.ax.title.get_text()


@pytest.mark.parametrize(
    "settings, capital",
    [
        ({"cap": "1m"}, "200m"),
        ({"cap": "1m", "cv": 0, "d": -7}, "200m"),
        ({"law": "pareto", "cv": 3}, "200m"),
        ({"law": "lognormal", "cv": 3, "rate_cv": 1, "years": 10}, "2m"),
    ],
)
def test_every_curve_runs_to_an_edge_and_no_chance_has_an_exponent(settings, capital):
    scenario = Scenario.of(Study(files.DATA / "example.csv"), "gamma", **settings)
    explorer = Explorer(scenario, capital)
    right, bottom = explorer.ax.get_xlim()[1], explorer.ax.get_ylim()[0]
    for line in explorer.lines.values():
        x, y = line.get_xydata()[-1]
        assert x == pytest.approx(right) or y < bottom
    assert not re.search(r"\de[-+]\d", explorer.text)


@pytest.mark.parametrize(
    "rate, count, words",
    [
        (10, 1, "more than 99%"),
        (0.5, 1, f"about {stats.poisson.sf(0, 0.5):.0%}"),
        (0.5, 4, f"about 1 in {round(1 / stats.poisson.sf(3, 0.5), -1):.0f}"),
        (0.005, 1, "between 1 in 201 and 1 in 200"),
        (0.5, 400, "less than 1 in a billion"),
    ],
)
def test_a_chance_is_written_as_people_say_it(tmp_path, rate, count, words):
    """The capital is a number of equal losses, so the chance is a Poisson tail."""
    (tmp_path / "t.csv").write_text(f"id,rate,loss\n1,{rate},1000000\n")
    scenario = Scenario.of(Study(tmp_path / "t.csv"), "gamma", cv=0)
    assert f"the chance of reaching it is {words}." in Explorer(scenario, f"{count}m").text
