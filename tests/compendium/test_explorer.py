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
